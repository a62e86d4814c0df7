/** The groups of a route, as the arguments of a verb. */
import type { Machine } from '../interpreter/machine';
import { iterate } from '../interpreter/operations/iteration';
import { mappingEntries } from '../interpreter/operations/operators';
import { entry, newDict, newSequence, setField } from '../interpreter/state/memory';
import { anyItem } from '../interpreter/values/contents';
import { many, NONE, one, text, unknown } from '../interpreter/values/simple';
import type { Args, Func, Obj, Value } from '../interpreter/values/types';
import { inputText, TEXT } from '../models/web/exchange';
import { decodedArgument } from '../models/web/handler';
import type { Place } from '../taint/origins';
import type { Variant } from './route-variants';

/** The parameter that receives an input, which is where its flow starts. */
export function parameterPlace(func: Func | undefined, index: number, name?: string): Place | undefined {
  const parameters = func?.signature.parameters ?? [];
  const named = name === undefined ? undefined : parameters.find((known) => known.name === name || known.kind === '**');
  const parameter = named ?? parameters[index + 1] ?? parameters.at(-1);
  return func && { site: { code: func.site.code, id: parameter?.id ?? func.site.id }, stack: undefined };
}

/** Sets `path_args` and `path_kwargs`, and returns the call that they make. */
export function setPathArguments(m: Machine, self: Obj, func: Func | undefined, groups: Variant['groups']): Args {
  const parameters = func?.signature.parameters.slice(1) ?? [];
  const group = (index: number, name?: string, possible = TEXT): Value => {
    const shown = name ?? (parameters[index]?.kind === 'normal' ? parameters[index].name : undefined);
    const label = shown ? `Path argument '${shown}'` : `Path argument ${index + 1}`;
    const raw = inputText(m, { label, key: undefined, possible, place: parameterPlace(func, index, name) });
    return decodedArgument(m, self, raw, name === undefined ? NONE : text(name));
  };
  const ofKind = (...kinds: string[]): string[] =>
    parameters.filter(({ kind }) => kinds.includes(kind)).map(({ name }) => name);
  const wanted =
    groups ??
    [...ofKind('normal', 'positional-only').map(() => undefined), ...ofKind('keyword-only')].map((name) => ({
      name,
      possible: TEXT,
    }));
  const values = wanted.map(({ name, possible }, index) => ({ name, value: group(index, name, possible) }));
  const positional = values.flatMap(({ name, value }) => (name === undefined ? [value] : []));
  const keywords = new Map(values.flatMap(({ name, value }) => (name === undefined ? [] : [[name, value] as const])));
  const rest = groups ? undefined : group(positional.length);
  setField(m, self, 'path_args', newSequence(m, [...positional.map(one), ...(rest ? [many(rest)] : [])]));
  setField(
    m,
    self,
    'path_kwargs',
    newDict(m, [...(rest ? [entry(unknown(), rest)] : []), ...[...keywords].map(([key, value]) => entry(key, value))]),
  );
  const takes = (kind: string): Value | undefined => (!func || ofKind(kind).length > 0 ? rest : undefined);
  return { positional, keywords, more: takes('*'), moreKeywords: takes('**') };
}

/** The call after `prepare`, which may have changed the arguments. */
export function currentPathArguments(m: Machine, self: Obj, original: Args): Args {
  const list = iterate(m, m.attribute(self, 'path_args'));
  const entries = mappingEntries(m, m.attribute(self, 'path_kwargs'));
  const keywords = new Map(
    entries.flatMap(({ key, value }) => (key.kind === 'str' && key.text ? [[key.text, value] as const] : [])),
  );
  const [exact, others] = [list.filter((item) => item.count === 'one'), list.filter((item) => item.count !== 'one')];
  const more =
    others.length > 0 && (original.more ?? exact.length < original.positional.length) ? anyItem(others) : undefined;
  return { ...original, positional: exact.map((item) => item.value), keywords, more };
}
