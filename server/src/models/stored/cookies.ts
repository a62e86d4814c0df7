/** Signed cookies, by name. A client cannot change one, but gets back what it had the app sign. */
import type { Builtin, Call } from '../../interpreter/machine';
import { toText } from '../../interpreter/operations/text';
import type { ExternalPlace } from '../../interpreter/state/external';
import { BYTES, NONE, unknownText } from '../../interpreter/values/simple';
import { join, mapOptions } from '../../interpreter/values/unions';
import { required } from '../effects';
import { anyOf, patternsOf, store, stored } from './places';

function placesOf(call: Call): ExternalPlace[] {
  return patternsOf(call.m, required(call, 0, 'name'))
    .filter((pattern) => pattern !== '*')
    .map((pattern) => ({ key: `cookie ${pattern}`, name: `the signed cookie '${pattern}'` }));
}

export const setsSignedCookie: Builtin = (call) => {
  const { m } = call;
  for (const place of placesOf(call)) store(m, place, toText(m, required(call, 1, 'value')));
  return NONE;
};

/** `otherwise` reads a cookie that no request is seen to fill. */
export function getsSignedCookie(otherwise: Builtin): Builtin {
  return (call) => {
    const value = anyOf(placesOf(call).map((place) => stored(call.m, place)));
    if (!value) return otherwise(call);
    return join(
      mapOptions(value, (option) => (option.kind === 'str' ? { ...option, type: BYTES } : option)),
      unknownText(undefined, BYTES),
    );
  };
}
