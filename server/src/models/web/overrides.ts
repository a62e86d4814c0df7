/** Methods that Tornado calls on its way, and that matter only where the app has written its own. */
import { attempt } from '../../interpreter/evaluation/raising';
import type { Machine } from '../../interpreter/machine';
import { callMethod, defines } from '../../interpreter/operations/special-methods';
import type { Value } from '../../interpreter/values/types';

/** Runs those of the space-separated methods that the handler's class defines, for what they do and not for their results. */
export function callOverrides(m: Machine, handler: Value, names: string, ...args: Value[]): void {
  if (handler.kind !== 'object') return;
  for (const name of names.split(' ')) {
    m.run.asked?.add(name);
    if (defines(handler.cls, name)) attempt(m, () => callMethod(m, handler, name, ...args));
  }
}
