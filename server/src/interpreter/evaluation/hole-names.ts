/**
 * A route shows a part that is not known under a name, as in `{base_url}/api`. What a call gave has at first only the name of
 * that call, which says little. Start-up renames it after the setting that was asked for, or the outermost variable that takes it.
 */
import type { CallExpr, Expr } from '../../syntax/ast';
import { Hole } from '../../taint/hole';
import type { Machine } from '../machine';
import { shaped, textOf } from '../values/simple';
import type { Args, Value } from '../values/types';
import { mapOptions } from '../values/unions';

/** The depth of a name that nothing replaces. */
const FINAL = -1;
const MAX_SETTING_LENGTH = 60;

function depthOf({ frame }: Machine): number {
  return frame.func ? (frame.stack?.depth ?? 0) : FINAL;
}

export function namedAfter({ startUp }: Machine, value: Value, name: string, depth = FINAL): Value {
  if (!startUp) return value;
  const renames = (hole: Hole, shown = hole.label): boolean => {
    if (hole.tainted || (shown !== undefined && (startUp.nameDepths.get(shown) ?? FINAL) <= depth)) return false;
    startUp.nameDepths.set(name, depth);
    return true;
  };
  return mapOptions(value, (option) => {
    if (option.kind === 'unknown' && renames(option.hole, option.shownAs)) option.shownAs = name;
    if (option.kind !== 'str' || option.text !== undefined) return option;
    const [hole, ...others] = option.parts.filter((part) => part !== '/');
    if (typeof hole !== 'object' || others.length > 0 || !renames(hole)) return option;
    const parts = option.parts.map((part) => (part === hole ? new Hole(hole.identity, hole.origins, name) : part));
    return shaped(parts, option.type, option.built);
  });
}

export function namedByTarget(m: Machine, target: Expr, value: Value): Value {
  if (target.kind === 'name') return namedAfter(m, value, target.name, depthOf(m));
  return target.kind === 'attribute' ? namedAfter(m, value, target.name) : value;
}

function settingIn(word = ''): string | undefined {
  return word.length <= MAX_SETTING_LENGTH && /^[a-z_][\w.-]*$/i.test(word) ? word : undefined;
}

/** In `config.get("prefix", "/")` the first argument names a setting. With two such words, it is not clear which does. */
export function namedResult(m: Machine, { callee }: CallExpr, { positional }: Args, result: Value): Value {
  if (callee.kind === 'name' || callee.kind === 'attribute') m.startUp?.nameDepths.set(callee.name, depthOf(m) + 1);
  const [first, second] = positional.slice(0, 2).map((value) => settingIn(textOf(value)));
  if (first && second) m.startUp?.nameDepths.set(first, depthOf(m) + 1);
  return first && !second ? namedAfter(m, result, first) : result;
}
