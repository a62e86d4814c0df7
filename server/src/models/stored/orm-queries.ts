/** The queries of an ORM. One remembers what it selects, changes or runs. */
import type { Builtin, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { followsStoredData } from '../../interpreter/state/external';
import { entriesOf, fieldOf, itemsOf, newObject, newSequence, setField } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { NONE, one, textOf, unknown } from '../../interpreter/values/simple';
import { Native, type Obj, type Value } from '../../interpreter/values/types';
import { Callable } from '../python/descriptors';
import { type Column, columnOf, columnsOfClass, storeInColumns } from './mapped-classes';
import { anyOf, fieldsOf } from './places';
import type { Cell } from './rows';
import { keepsText } from './sql-queries';

const KEPT = ['$selects', '$changes', '$text', '$values', '$mapped', '$label', '$asRows', '$made'] as const;

type Parts = Partial<Record<(typeof KEPT)[number], Value>>;

/** Makes queries of one type, each of which is `from` but for the given parts. */
export function derivedAs(type: string): (m: Machine, from: Value, parts: Parts) => Obj {
  return (m, from, parts) => {
    const query = newObject(m, type);
    for (const name of KEPT) {
      const value = parts[name] ?? fieldOf(m, from, name);
      if (value) setField(m, query, name, value);
    }
    return query;
  };
}

/** Arguments that may also be given as one list. */
export function spread(m: Machine, given: readonly Value[]): Value[] {
  return given.flatMap((value) =>
    value.kind === 'object' && itemsOf(m, value) ? iterate(m, value).map((item) => item.value) : [value],
  );
}

export function selectedBy(m: Machine, query: Value): Value[] {
  const selected = fieldOf(m, query, '$selects');
  return selected ? iterate(m, selected).map(({ value }) => value) : [];
}

export function cellOf(column: Column): Cell {
  return { name: column.key, value: column.stored() };
}

export function selectedCell(m: Machine, entity: Value): Cell {
  const column = columnOf(m, entity);
  const name = textOf(fieldOf(m, entity, '$label')) ?? column?.key;
  const parts = fieldOf(m, entity, '$made');
  const made = parts && anyOf(iterate(m, parts).map(({ value }) => selectedCell(m, value).value));
  return { name, value: column?.stored() ?? made ?? unknown(name) };
}

/** `func` or `fn`, whose attributes are the functions of SQL. A call remembers the columns whose text it keeps. */
export function sqlFunctions(type: string): Builtin {
  const calls: (m: Machine, name: string) => Value = (m, name) =>
    new Callable(({ positional }) => {
      const kept = positional.filter((value, at) => value.kind === 'object' && keepsText(name.toLowerCase(), at));
      return derivedAs(type)(m, NONE, { $made: newSequence(m, kept.map(one)) });
    });
  return ({ m }) => new Members((name) => calls(m, name));
}

/** `c` of a subquery, whose attributes are what it selects. */
export const selectedColumns: Builtin = ({ m, self }) =>
  new Members((name) => {
    const found = selectedBy(m, self).flatMap((entity) => {
      if (entity.kind === 'class')
        return columnsOfClass(entity).flatMap((column) => (column.key === name ? column.expression : []));
      return (textOf(fieldOf(m, entity, '$label')) ?? columnOf(m, entity)?.key) === name ? entity : [];
    });
    return found[0] ?? unknown(name);
  });

class Members extends Native {
  readonly type = 'builtins.object';

  constructor(override readonly attribute: (name: string) => Value) {
    super();
  }
}

/** Each mapping has names or columns for keys, and may be in a list. */
export function storeMappings(m: Machine, columns: readonly Column[], mappings: readonly Value[]): void {
  for (const mapping of columns.length > 0 && followsStoredData(m) ? spread(m, mappings.flatMap(options)) : []) {
    for (const fields of fieldsOf(m, mapping)) storeInColumns(columns, fields);
    const entries = mapping.kind === 'object' ? entriesOf(m, mapping) : undefined;
    for (const { key, value } of entries?.known.values() ?? []) columnOf(m, key)?.write(value);
  }
}
