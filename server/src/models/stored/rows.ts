/** The rows of a result, and the cursors that hand them out. A result in which no request's data lies has no row. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { getItem, lookUp, storedItem } from '../../interpreter/operations/subscripts';
import { itemAt } from '../../interpreter/state/elements';
import { eachOption } from '../../interpreter/state/forks';
import {
  entriesOf,
  entry,
  fieldOf,
  newDict,
  newObject,
  newSequence,
  read,
  setField,
} from '../../interpreter/state/memory';
import { partSlot } from '../../interpreter/state/unknown-parts';
import { NO_ENTRIES, withEntries } from '../../interpreter/values/contents';
import { options } from '../../interpreter/values/options';
import {
  allEntries,
  ANY_TYPE,
  constant,
  DICT,
  many,
  NONE,
  one,
  text,
  textOf,
  TUPLE,
  unknown,
} from '../../interpreter/values/simple';
import type { Item, Obj, Slot, Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { argument, itself, nothing, required, unrelated } from '../effects';
import { type Model, type Table, within } from '../model';
import { anyOf, entriesFor, type Fields, isFilled, notFollowed, orTrusted } from './places';

/** Which factory makes a driver's rows is set far from the query, so a row answers by position, key and attribute alike. */
const ROW = 'dbapi.Row';
const RESULT = 'dbapi.Result';

export interface Cell {
  readonly name: string | undefined;
  readonly value: Value;
}

/** `unplaced` are the columns whose position is not known, which come after the cells. */
export function newRow(m: Machine, cells: readonly Cell[], unplaced?: Fields): Obj {
  const named = new Map(unplaced?.named);
  for (const { name, value } of cells) if (name !== undefined) named.set(name, join(named.get(name) ?? value, value));
  const row = newObject(m, ROW, withEntries(NO_ENTRIES, entriesFor({ named, others: unplaced?.others })));
  const rest = unplaced && anyOf([...unplaced.named.values(), unplaced.others, unknown()]);
  const list = (values: readonly Value[]): Obj => newSequence(m, values.map(one));
  const others = [{ name: undefined, value: orTrusted(unplaced?.others) }];
  const all = unplaced
    ? [...cells, ...others, ...[...unplaced.named].map(([name, value]) => ({ name, value }))]
    : cells;
  setField(m, row, '$cells', newSequence(m, [...cells.map(({ value }) => one(value)), ...(rest ? [many(rest)] : [])]));
  setField(m, row, '$names', list(all.map(({ name }) => (name ? text(name) : unknown()))));
  if (unplaced && isFilled(m, unplaced)) setField(m, row, '$unplaced', list(all.map(({ value }) => value)));
  return row;
}

/** Code that asks for the names pairs them with the cells, so any order will do for the columns whose own is not known. */
function namesOf(m: Machine, rows: Value | undefined): Value | undefined {
  for (const row of rows ? options(rows) : []) {
    const ordered = fieldOf(m, row, '$unplaced');
    if (ordered && row.kind === 'object') setField(m, row, '$cells', ordered);
  }
  return rows && fieldOf(m, rows, '$names');
}

function cellsOf(m: Machine, row: Value): readonly Item[] {
  const cells = fieldOf(m, row, '$cells');
  const entries = !cells && row.kind === 'object' ? entriesOf(m, row) : undefined;
  return entries ? allEntries(entries).map(({ value }) => many(value)) : iterate(m, cells ?? unknown());
}

function cellAt(m: Machine, row: Value, position: number): Value {
  const cells = cellsOf(m, row);
  if (cells.at(position)?.count === 'one') return itemAt(cells, position) ?? unknown();
  if (fieldOf(m, row, '$unplaced')) notFollowed(m, 'a column by position, of a table whose CREATE TABLE was not found');
  return unknown();
}

const item: Builtin = (call) =>
  eachOption(call.m.heap, required(call, 0), (key) => {
    const { m, self } = call;
    const entries = self.kind === 'object' ? entriesOf(m, self) : undefined;
    if (self.kind !== 'object' || !entries) return unknown();
    if (key.kind === 'const') return cellAt(m, self, Number(key.value));
    const name = textOf(key);
    if (name === undefined) return lookUp(entries, key).found ?? unknown();
    const spelt = [...entries.known.values()].find((known) => textOf(known.key)?.toLowerCase() === name.toLowerCase());
    return storedItem(m, self, entries.known.has(`'${name}`) ? key : (spelt?.key ?? key));
  });

/** What a method that runs a statement returns, given the row of its result. */
export type Reply = (call: Call, row: Value | undefined) => Value | undefined;

export const oneRow: Reply = (call, row) => (row ? join(row, NONE) : unrelated(call));
export const allRows: Reply = (call, row) => (row ? newSequence(call.m, [many(row)]) : unrelated(call));

export function firstCell(m: Machine, row: Value | undefined): Value | undefined {
  return row && getItem(m, row, constant(0));
}

export const oneValue: Reply = (call, row) => oneRow(call, firstCell(call.m, row));

/** The cell that the argument at `position` picks, by default the first. */
function chosenCell(call: Call, row: Value | undefined, position: number): Value | undefined {
  return row && getItem(call.m, row, argument(call, position, 'column', 'index') ?? constant(0));
}

export function valueAt(position: number): Reply {
  return (call, row) => oneRow(call, chosenCell(call, row, position));
}

/** A cursor from start-up does not keep a result for another request. */
function rowSlot(cursor: Value): Slot | undefined {
  const slot =
    cursor.kind === 'object' ? cursor.field('$row') : cursor.kind === 'unknown' ? partSlot(cursor, '.$row') : undefined;
  if (slot) slot.unshared = true;
  return slot;
}

export function rowOf(m: Machine, cursor: Value): Value | undefined {
  const held = cursor.kind === 'object' || cursor.kind === 'unknown' ? cursor.fields : undefined;
  const slot = held?.get('$row') ?? held?.get('.$row');
  const row = slot && read(m, slot);
  const isRow = (option: Value): boolean => option.kind !== 'const' && option.kind !== 'lib';
  return row && (options(row).every(isRow) ? row : anyOf(options(row).filter(isRow)));
}

export function leaveRow(m: Machine, cursor: Value, row: Value | undefined): Value {
  const slot = (row ?? rowOf(m, cursor)) && rowSlot(cursor);
  if (slot) m.heap.write(slot, row ?? NONE);
  return cursor;
}

export function newCursor(type: string): Reply {
  return ({ m }, row) => leaveRow(m, newObject(m, type), row);
}

export const givesResult: Reply = (call, row) => (row ? newCursor(RESULT)(call, row) : unrelated(call));
export const givesScalars: Reply = (call, row) => givesResult(call, firstCell(call.m, row));

/** The receiver is the cursor. */
export function inReceiver(reply: Reply = unrelated): Reply {
  return (call, row) => (leaveRow(call.m, call.self, row), reply(call, row));
}

export function fetches(reply: Reply): Builtin {
  return (call) => reply(call, rowOf(call.m, call.self));
}

export const FETCHING: Table = {
  'fetchone __next__ __anext__': fetches(oneRow),
  'fetchall fetchmany': fetches(allRows),
  fetchval: fetches(oneValue),
  __iter__: fetches(({ m }, row) => newSequence(m, [many(row ?? unknown())])),
};

const names: Reply = (call, row) => namesOf(call.m, row) ?? unrelated(call);

const describes = fetches((call, row) => {
  const { m } = call;
  const described = (name: Value): Item => one(newRow(m, [{ name: 'name', value: name }], { named: new Map() }));
  const columns = namesOf(m, row);
  return columns
    ? newSequence(
        m,
        iterate(m, columns).map(({ value }) => described(value)),
      )
    : unrelated(call);
});

export const DESCRIBING: Table = { description: describes, column_names: fetches(names) };

const asDict: Builtin = ({ m, self }) => {
  const entries = self.kind === 'object' ? entriesOf(m, self) : undefined;
  return newDict(m, entries ? allEntries(entries) : [entry(unknown(), unknown())]);
};

export const rows: Model = {
  classes: { [ROW]: [DICT, TUPLE], [RESULT]: [] },
  properties: {
    [`${ROW}._mapping`]: asDict,
    [`${ROW}._fields`]: (call) => names(call, call.self),
    ...within(RESULT, DESCRIBING),
    [`${ANY_TYPE}.description`]: (call) => (rowOf(call.m, call.self) ? describes(call) : undefined),
  },
  functions: {
    ...within(ROW, {
      '__getitem__ __getattr__': item,
      __iter__: ({ m, self }) => newSequence(m, cellsOf(m, self)),
      keys: (call) => names(call, call.self),
      values: (call) => (namesOf(call.m, call.self), newSequence(call.m, cellsOf(call.m, call.self))),
      '_asdict as_dict': asDict,
      '_tuple tuple': itself,
    }),
    ...within(RESULT, {
      ...FETCHING,
      'first one one_or_none fetchrow': fetches(oneRow),
      'all fetch': fetches(allRows),
      'scalar scalar_one scalar_one_or_none': fetches(oneValue),
      scalars: fetches((call, row) => givesResult(call, chosenCell(call, row, 0))),
      partitions: fetches((call, row) => allRows(call, row && allRows(call, row))),
      'mappings tuples unique yield_per': itself,
      keys: fetches(names),
      close: nothing,
    }),
  },
};
