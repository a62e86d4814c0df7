/** Keeps what requests share small: in each place, one object stands for all those of its class. */
import { items, joinContents, mapContent } from '../interpreter/values/contents';
import { options } from '../interpreter/values/options';
import { isContent, many, NEVER, TUPLE } from '../interpreter/values/simple';
import { Obj, type Stored, type Value } from '../interpreter/values/types';
import { joinAll } from '../interpreter/values/unions';
import { groupBy } from './grouping';

function joinObjects(all: readonly Obj[]): Value {
  const [first] = all;
  if (!first || all.length === 1) return first ?? NEVER;
  const summary = new Obj(0, first.type, first.cls);
  const contents = all.map((object) => object.content.value).filter(isContent);
  summary.content.value = contents.length > 0 ? joinStores(contents, first.type === TUPLE) : summary;
  for (const name of new Set(all.flatMap((object) => [...(object.fields?.keys() ?? [])]))) {
    const values = all.flatMap((object) => object.fields?.get(name)?.value ?? []);
    if (values.length > 0) summary.field(name).value = joinStores(values);
  }
  return summary;
}

export function joinValues(values: readonly Value[]): Value {
  const all = [...new Set(values.flatMap(options))];
  const objects = all.filter((value) => value.kind === 'object');
  const classes = groupBy(objects, ({ cls, type }) => [cls?.qualifiedName ?? type]);
  return joinAll([...all.filter((value) => value.kind !== 'object'), ...[...classes.values()].map(joinObjects)]);
}

/** One value or content for several. The items of a list become one, unless their positions matter. */
export function joinStores(all: readonly Stored[], positional = false): Stored {
  const contents = all.filter(isContent);
  if (contents.length === 0) return joinValues(all.filter((stored): stored is Value => !isContent(stored)));
  const sum = contents.reduce((a, b) => joinContents(a, b));
  return sum.kind === 'items' && !positional
    ? items([many(joinValues(sum.items.map((item) => item.value)))])
    : mapContent(sum, (value) => joinValues([value]));
}
