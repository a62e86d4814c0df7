/** What the PostgreSQL and MySQL drivers have in common. */
import type { Builtin, Machine } from '../../interpreter/machine';
import { concat, eachText } from '../../interpreter/operations/text';
import { shaped } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { charsOf } from '../../syntax/charset';
import type { Binding } from '../../taint/flow';
import type { SinkKind } from '../../taint/sink-kinds';
import { escaped, safeFor, type Transfer } from '../../taint/transfers';
import { argument, instance, nothing, required, rewritten } from '../effects';
import { type Table, within } from '../model';
import { executes, takesSql } from '../stdlib/sql';
import { DESCRIBING, FETCHING, inReceiver } from '../stored/rows';
import { boundIn, ESCAPED_FOR_SQL, SQL_ESCAPES } from '../stored/tables';

/** The DB-API's `format` style. */
export const FORMAT: Binding = { placeholder: '%s', passed: 'sequence' };

/** An escaped quote or backslash cannot end a literal, so it counts as gone. */
const withoutQuotes = escaped(SQL_ESCAPES, '');
const inLiteral: Transfer = (known) =>
  known.chars & charsOf("'") ? safeFor(ESCAPED_FOR_SQL)(withoutQuotes(known)) : withoutQuotes(known);

/** Text that is safe between quotes, and only there. */
export function escapedForSql(m: Machine, value: Value): Value {
  return rewritten(m, value, 'sql escape', inLiteral, (known) => known.replace(/['"\\]/g, '_'));
}

/** A literal or a name that brings its own quotes, so that a second pair around it undoes them. */
export function quotedForSql(m: Machine, value: Value, quote = "'", type?: string): Value {
  return concat(m, [quote, escapedForSql(m, value), quote], type);
}

export const quotesLiteral: Builtin = (call) => quotedForSql(call.m, required(call, 0, 'obj', 'value'));

/** The statement with its values quoted. */
export const mogrifies: Builtin = (call) => {
  const { m } = call;
  const bound = boundIn(m, argument(call, 1, 'vars', 'args', 'params', 'parameters'));
  let position = 0;
  const filled = (piece: string, at: number): Value | string => {
    if (at % 2 === 0) return piece;
    const value = bound({ kind: 'parameter', position: position++, name: /\((.*)\)/.exec(piece)?.[1] });
    return value ? quotedForSql(m, value) : piece;
  };
  return eachText(m, required(call, 0, 'query', 'operation'), ({ parts }) => {
    position = 0;
    return concat(
      m,
      parts.flatMap((part) =>
        typeof part === 'string' ? part.split(/(%(?:\(\w+\))?s)/).map(filled) : [shaped([part])],
      ),
    );
  });
};

export function cursorProperties(connection: string, cursor: string): Table {
  return within(cursor, { ...DESCRIBING, connection: instance(connection) });
}

/** The methods of a connection and its cursor. What `execute` returns is a row count or nothing. */
export function connectionMethods(connection: string, cursor: string, kind: SinkKind): Table {
  return {
    ...within(connection, { cursor: instance(cursor), 'commit rollback close': nothing }),
    ...within(cursor, {
      execute: executes(kind, FORMAT, inReceiver()),
      executemany: executes(kind),
      callproc: takesSql(kind),
      mogrify: mogrifies,
      ...FETCHING,
      close: nothing,
    }),
  };
}
