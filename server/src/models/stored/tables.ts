/** Runs SQL on the places that stand for columns. */
import type { Call, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { lookUp } from '../../interpreter/operations/subscripts';
import { concat, toText } from '../../interpreter/operations/text';
import { itemAt } from '../../interpreter/state/elements';
import { followsStoredData } from '../../interpreter/state/external';
import { eachOption } from '../../interpreter/state/forks';
import { argumentValues, findInputs, untrustedIn } from '../../interpreter/state/inputs';
import { entriesOf, itemsOf, newDict } from '../../interpreter/state/memory';
import { readPart } from '../../interpreter/state/unknown-parts';
import { options } from '../../interpreter/values/options';
import { isNone, NONE, shaped, text, unknown } from '../../interpreter/values/simple';
import { type Str, Unknown, type Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { charsOf } from '../../syntax/charset';
import { newHole } from '../../taint/hole';
import { piece as anyPart, restored, type Transfer } from '../../taint/transfers';
import { argument } from '../effects';
import { loadedAgain } from './documents';
import {
  anyOf,
  entriesFor,
  type Fields,
  type Group,
  isFilled,
  isWorthStoring,
  keywordFields,
  notFollowed,
  orTrusted,
  storedField,
  storedFields,
  storeFields,
} from './places';
import { type Cell, newRow } from './rows';
import type { Expression, Result } from './sql-queries';
import { columnsOf } from './sql-schema';
import { readSql, type Write } from './sql-statements';
import type { Parameter } from './sql-tokens';

/** What a driver's escaping adds to `safeFor`. The server takes that escaping off again. */
export const ESCAPED_FOR_SQL = 'an SQL literal';
export const SQL_ESCAPES = charsOf(`'"\\`);
const UNREADABLE = 'an SQL statement whose columns could not be read';

export function tableGroup(spelling: string): Group {
  const table = spelling.toLowerCase();
  return {
    key: `table ${table}`,
    name: `the table '${table}'`,
    nameOf: (column) =>
      column.startsWith('#')
        ? `column ${Number(column.slice(1)) + 1} of '${table}'`
        : `the column '${table}.${column}'`,
  };
}

function holdsText(m: Machine, table: string, column: string): boolean {
  return columnsOf(m, table)?.find(({ name }) => name === column)?.holdsText ?? true;
}

function storedColumn(m: Machine, table: string, column: string): Value | undefined {
  const value = storedField(m, tableGroup(table), column);
  return value && holdsText(m, table, column) ? value : undefined;
}

const unescaped: Transfer = (known) => ({
  ...known,
  escapes: [],
  ...(known.safeFor.includes(ESCAPED_FOR_SQL) && {
    chars: known.chars | SQL_ESCAPES,
    first: known.first | SQL_ESCAPES,
    safeFor: known.safeFor.filter((mark) => mark !== ESCAPED_FOR_SQL),
  }),
  tried: known.tried & ~SQL_ESCAPES,
});

/** The values that are bound to one run of a statement. */
export type Bound = (parameter: Parameter) => Value | undefined;

/** A part of a JSON value, which was stored as a structure or as its text. */
function memberOf(m: Machine, whole: Value, key: string | undefined): Value | undefined {
  return anyOf(
    options(whole).flatMap((option): (Value | undefined)[] => {
      const document = loadedAgain(m, option, restored(anyPart)) ?? option;
      const entries = key !== undefined && document.kind === 'object' ? entriesOf(m, document) : undefined;
      if (entries && key !== undefined) return [lookUp(entries, text(key)).found];
      return untrustedIn(m, document).map((hole) => new Unknown(hole));
    }),
  );
}

function evaluate(m: Machine, expression: Expression, bound: Bound): Value | undefined {
  switch (expression.kind) {
    case 'parameter':
      return bound(expression);
    case 'text':
      return shaped(
        expression.parts.map((part) => (typeof part === 'string' ? part : part.derive('stored', unescaped))),
      );
    case 'column':
      return storedColumn(m, expression.table, expression.column);
    case 'member': {
      const whole = evaluate(m, expression.of, bound);
      return whole && memberOf(m, whole, expression.key);
    }
    case 'either':
      return anyOf(expression.of.map((each) => evaluate(m, each, bound)));
    case 'joined': {
      const pieces = expression.of.map((each) => evaluate(m, each, bound));
      return concat(
        m,
        pieces.map((piece) => (piece ? toText(m, piece) : newHole())),
      );
    }
  }
}

function write(m: Machine, writes: readonly Write[], bound: Bound): void {
  for (const { table, column, value: expression } of writes) {
    const value = evaluate(m, expression, bound);
    if (!value || !isWorthStoring(m, value)) continue;
    const name = typeof column === 'number' ? (columnsOf(m, table)?.[column]?.name ?? `#${column}`) : column;
    storeFields(m, tableGroup(table), name ? { named: new Map([[name, value]]) } : { named: new Map(), others: value });
  }
}

/** All of a table: in the order of its definition or, without one, as far as rows were inserted by position. */
export function wholeTable(m: Machine, table: string): { cells: Cell[]; unplaced: Fields | undefined } {
  const { named, others } = storedFields(m, tableGroup(table));
  const defined = columnsOf(m, table);
  const positions = [...named.keys()].flatMap((name) => (name.startsWith('#') ? [Number(name.slice(1))] : []));
  const names =
    defined?.map(({ name }) => name) ?? Array.from({ length: Math.max(-1, ...positions) + 1 }, (_, at) => `#${at}`);
  const cells = names.map((name) => ({
    name: defined && name,
    value: orTrusted(named.has(name) || others ? storedColumn(m, table, name) : undefined, name),
  }));
  const added = new Map([...named].filter(([name]) => !names.includes(name)));
  return { cells, unplaced: defined && added.size === 0 ? undefined : { named: added, others } };
}

function rowFor(m: Machine, result: Result, bound: Bound): Value | undefined {
  const cells: Cell[] = [];
  let unplaced: { named: Map<string, Value>; others?: Value } | undefined;
  const add = (cell: Cell): void => {
    if (!unplaced) cells.push(cell);
    else if (cell.name) unplaced.named.set(cell.name, anyOf([unplaced.named.get(cell.name), cell.value]) ?? cell.value);
  };
  for (const output of result) {
    if (output.kind === 'one')
      add({ name: output.name, value: orTrusted(evaluate(m, output.value, bound), output.name) });
    else if (output.kind === 'unread') unplaced ??= { named: new Map() };
    else {
      const whole = wholeTable(m, output.table);
      whole.cells.forEach(add);
      if (!whole.unplaced) continue;
      unplaced ??= { named: new Map() };
      unplaced.others = anyOf([unplaced.others, whole.unplaced.others]);
      for (const [name, value] of whole.unplaced.named) add({ name, value });
    }
  }
  const filled = cells.some(({ value }) => findInputs(m, value).length > 0) || (unplaced && isFilled(m, unplaced));
  return filled ? newRow(m, cells, unplaced) : undefined;
}

function run(call: Call, statement: Str, runs: () => readonly Bound[]): Value | undefined {
  const { m } = call;
  const { writes, result, complete } = readSql(statement.parts);
  const lost = !complete && argumentValues(call.args).some((value) => isWorthStoring(m, value));
  if (lost || result.some(({ kind }) => kind === 'unread')) notFollowed(m, UNREADABLE);
  const all = runs();
  for (const bound of all) write(m, writes, bound);
  return rowFor(m, result, all[0] ?? (() => undefined));
}

/** Does what the statement does to columns, and returns the row of its result. */
export function runSql(call: Call, statement: Value | undefined, runs: () => readonly Bound[]): Value | undefined {
  const { m } = call;
  if (!statement || !followsStoredData(m)) return undefined;
  const rows = eachOption(m.heap, statement, (option) => {
    if (option.kind === 'unknown') notFollowed(m, UNREADABLE);
    return (option.kind === 'str' ? run(call, option, runs) : undefined) ?? NONE;
  });
  return anyOf(options(rows).filter((row) => !isNone(row)));
}

/** A sequence or a mapping of values. Some drivers take a lone value too. */
export function boundIn(m: Machine, values: Value | undefined): Bound {
  const find = (option: Value, { name, position }: Parameter): Value | undefined => {
    if (option.kind === 'unknown') return name === undefined ? option : readPart(m, option, `['${name}`);
    if (option.kind !== 'object') return position === 0 ? option : undefined;
    const entries = name === undefined ? undefined : entriesOf(m, option);
    return entries ? lookUp(entries, text(name ?? '')).found : itemAt(iterate(m, option), position);
  };
  return (parameter) => values && mapOptions(values, (option) => find(option, parameter) ?? unknown());
}

export function eachBoundIn(m: Machine, list: Value | undefined): Bound[] {
  return list ? iterate(m, list).map(({ value }) => boundIn(m, value)) : [];
}

const ONE_RUN = ['parameters', 'params', 'vars', 'args', 'values', 'bindings'];
const MANY_RUNS = ['seq_of_parameters', 'seq_of_params', 'params_seq', 'vars_list', 'argslist', ...ONE_RUN];

function isListOfRows(m: Machine, value: Value | undefined): boolean {
  const items = (value?.kind === 'object' && itemsOf(m, value)) || [];
  return items.length > 0 && items.every((item) => options(item.value).every(({ kind }) => kind === 'object'));
}

/** The values that follow the statement at `start`: one by one if `spread` or if there are several, or else together. */
export function boundBy(call: Call, start: number, spread: boolean): () => readonly Bound[] {
  const { m, args, name } = call;
  return () => {
    if (/(?<!fetch)_?many|^asyncpg.*many|_batch$|_values$|bulk_\w+$/.test(name))
      return eachBoundIn(m, argument(call, start, ...MANY_RUNS));
    const given = argument(call, start, ...ONE_RUN);
    if (!spread && /^(sqlalchemy|clickhouse)/.test(name) && isListOfRows(m, given)) return eachBoundIn(m, given);
    const together = boundIn(m, given);
    const keywords =
      args.keywords.size > 0 || args.moreKeywords ? newDict(m, entriesFor(keywordFields(args))) : undefined;
    const apart = spread || args.positional.length > start + 1 || args.more !== undefined;
    return [
      (parameter) => {
        if (parameter.name !== undefined) return anyOf([together(parameter), boundIn(m, keywords)(parameter)]);
        return apart ? argument(call, start + parameter.position) : together(parameter);
      },
    ];
  };
}
