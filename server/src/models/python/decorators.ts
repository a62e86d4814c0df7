/** Decorators that change nothing of interest. */
import type { Builtin } from '../../interpreter/machine';
import { NONE } from '../../interpreter/values/simple';
import { fixed } from '../effects';
import { Callable } from './descriptors';

export const identityDecorator = fixed(new Callable((args) => args.positional[0] ?? NONE));

/** A decorator that changes nothing of interest, whether it is used with arguments or without. */
export const transparent: Builtin = (call) => {
  const [subject] = call.args.positional;
  return subject && subject.kind !== 'const' && subject.kind !== 'str' && subject.kind !== 'unknown'
    ? subject
    : identityDecorator(call);
};
