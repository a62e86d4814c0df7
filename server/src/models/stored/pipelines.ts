/** What the stages of a MongoDB aggregation make of a collection's fields. */
import type { Builtin, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { getItem } from '../../interpreter/operations/subscripts';
import { entriesOf, entry, itemsOf, newDict, newSequence } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { many, numberOf, text, textOf, unknown } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { required } from '../effects';
import { collectionGroup, groupsOf } from './collections';
import { anyOf, dictOf, type Fields, fieldsOf, notFollowed, orTrusted, storedFields } from './places';
import type { Reply } from './rows';

const KEEPS_TEXT = /^\$(first|last|min|max|concat|ifNull|toLower|toUpper|toString|[lr]?trim|substr\w*|cond|switch)$/;
const COLLECTS = /^\$(push|addToSet)$/;

/** `"$a.b"` reads a field. Most operators give a number or a boolean. */
function evaluate(m: Machine, document: Fields, expression: Value): Value {
  const [first = '', ...inside] = /^\$(.+)/.exec(textOf(expression) ?? '')?.[1]?.split('.') ?? [];
  if (first) {
    const start = /^\$(ROOT|CURRENT)$/.test(first)
      ? dictOf(m, document)
      : (document.named.get(first) ?? document.others);
    return inside.reduce((value, key) => getItem(m, value, text(key)), orTrusted(start));
  }
  if (expression.kind !== 'object') return expression;
  const inner = (value: Value): Value => evaluate(m, document, value);
  if (!entriesOf(m, expression)) return orTrusted(anyOf(iterate(m, expression).map(({ value }) => inner(value))));
  const parts = fieldsOf(m, expression).flatMap(({ named }) => [...named]);
  const [operator = '', operand = unknown()] = parts[0] ?? [];
  if (COLLECTS.test(operator)) return newSequence(m, [many(inner(operand))]);
  if (operator.startsWith('$')) return KEEPS_TEXT.test(operator) ? inner(operand) : unknown();
  return newDict(
    m,
    parts.map(([key, value]) => entry(key, inner(value))),
  );
}

function changed({ named, others }: Fields, changes: readonly [string, Value][]): Fields {
  return { named: new Map([...named, ...changes]), others };
}

/** Undefined for a stage that is not followed. */
function afterStage(m: Machine, document: Fields, stage: string, given: Value): Fields | undefined {
  const spec = new Map(given.kind === 'object' ? fieldsOf(m, given).flatMap(({ named }) => [...named]) : []);
  const computed = (): [string, Value][] => [...spec].map(([key, value]) => [key, evaluate(m, document, value)]);
  if (/^\$(match|sort|limit|skip|sample|geoNear|search|unset)$/.test(stage)) return document;
  if (/^\$(addFields|set)$/.test(stage)) return changed(document, computed());
  if (stage === '$group') return { named: new Map(computed()) };
  if (stage === '$count') return { named: new Map() };
  if (stage === '$project') {
    const kept = [...spec].map(([path, value]): [string, Value] => {
      const [key = '', flag] = [path.split('.')[0], numberOf(value)];
      return [key, flag === 0 ? unknown() : evaluate(m, document, flag === undefined ? value : text(`$${key}`))];
    });
    return [...spec.values()].every((value) => numberOf(value) === 0)
      ? changed(document, kept)
      : { named: new Map(kept) };
  }
  if (stage === '$unwind') {
    const key = textOf(spec.get('path') ?? given)?.slice(1) ?? '';
    const each = options(document.named.get(key) ?? unknown()).flatMap((list) =>
      list.kind === 'object' ? (itemsOf(m, list)?.map(({ value }) => value) ?? [list]) : [list],
    );
    return document.named.has(key) ? changed(document, [[key, orTrusted(anyOf(each))]]) : document;
  }
  const [from, as] = [textOf(spec.get('from')), textOf(spec.get('as'))];
  if (stage !== '$lookup' || !from || !as) return undefined;
  const partner = orTrusted(dictOf(m, storedFields(m, collectionGroup(from))));
  return changed(document, [[as, newSequence(m, [many(partner)])]]);
}

export function aggregatesDocuments(reply: Reply): Builtin {
  return (call) => {
    const { m } = call;
    const stages = iterate(m, required(call, 0, 'pipeline'))
      .flatMap(({ value }) => fieldsOf(m, value))
      .flatMap(({ named }) => [...named]);
    const results = groupsOf(call).map((group) => {
      const last = stages.reduce<Fields | undefined>(
        (document, [stage, given]) => document && afterStage(m, document, stage, given),
        storedFields(m, group),
      );
      if (!last) notFollowed(m, 'a stage of a pipeline that builds new documents');
      return last && dictOf(m, last);
    });
    return reply(call, anyOf(results));
  };
}
