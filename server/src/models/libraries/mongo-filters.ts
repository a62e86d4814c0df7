/** Finds the places in a MongoDB query where input can bring operators or JavaScript. */
import { MAX_OBJECT_DEPTH } from '../../interpreter/bounds';
import type { Call } from '../../interpreter/machine';
import { visitOptions } from '../../interpreter/state/forks';
import { entriesOf, itemsOf } from '../../interpreter/state/memory';
import { allEntries, textOf } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { SINKS } from '../../taint/sink-kinds';
import { check } from '../sinks';
import { isParsedInput } from './arguments';

/** How the server reads a value. An `operand` is data; in an `expression`, a document at any depth is an operator. */
type Role = 'command' | 'filter' | 'condition' | 'stage' | 'facets' | 'expression' | 'operand' | 'function' | 'code';

const OPERATORS: Readonly<Record<string, Role>> = {
  $and: 'filter',
  $or: 'filter',
  $nor: 'filter',
  $elemMatch: 'filter',
  $not: 'condition',
  $where: 'code',
  $expr: 'expression',
  $jsonSchema: 'condition',
};
/** The fields of a command, and of the stages that are written like one. */
const COMMAND_FIELDS = new Map<string | undefined, Role>([
  ['filter', 'filter'],
  ['query', 'filter'],
  ['q', 'filter'],
  ['restrictSearchWithMatch', 'filter'],
  ['pipeline', 'stage'],
  ['deletes', 'command'],
  ['updates', 'command'],
  ['eval', 'code'],
  ['map', 'code'],
  ['reduce', 'code'],
  ['finalize', 'code'],
]);
const STAGES = new Map<string | undefined, Role>([
  ['$match', 'filter'],
  ['$facet', 'facets'],
  ['$lookup', 'command'],
  ['$graphLookup', 'command'],
  ['$unionWith', 'command'],
  ['$geoNear', 'command'],
]);
const JAVASCRIPT_FIELDS = new Set(['body', 'init', 'accumulate', 'merge', 'finalize']);

function roleUnder(key: string | undefined, role: Role): Role {
  if (key === '$function' || key === '$accumulator') return 'function';
  if (role === 'function') return JAVASCRIPT_FIELDS.has(key ?? '') ? 'code' : 'operand';
  if (role === 'command') return COMMAND_FIELDS.get(key) ?? 'operand';
  if (role === 'stage') return STAGES.get(key) ?? 'operand';
  if (role === 'facets') return 'stage';
  if (role === 'expression') return key === '$literal' ? 'operand' : role;
  if (role === 'operand') return role;
  if (key?.startsWith('$')) return OPERATORS[key] ?? 'operand';
  // Under a field, a document without operators is matched as it is.
  return role === 'filter' ? 'condition' : 'operand';
}

function walk(call: Call, value: Value, role: Role, depth: number): void {
  const { m } = call;
  if (role === 'code') return check(call, value, SINKS.where);
  const takesOperators = role !== 'operand' && role !== 'function';
  visitOptions(m.heap, value, (option) => {
    if (takesOperators && isParsedInput(option)) check(call, option, SINKS.filter);
    if (option.kind !== 'object' || depth === 0) return;
    for (const item of itemsOf(m, option) ?? [])
      walk(call, item.value, role === 'condition' ? 'operand' : role, depth - 1);
    const entries = entriesOf(m, option);
    for (const entry of entries ? allEntries(entries) : []) {
      if (takesOperators) check(call, entry.key, SINKS.filterKey);
      walk(call, entry.value, roleUnder(textOf(entry.key), role), depth - 1);
    }
  });
}

/** A list and the document in it are two levels. */
const MAX_DEPTH = 2 * MAX_OBJECT_DEPTH;

export function checkCommand(call: Call, command: Value | undefined): void {
  if (command) walk(call, command, 'command', MAX_DEPTH);
}

export function checkFilter(call: Call, filter: Value | undefined): void {
  if (filter) walk(call, filter, 'filter', MAX_DEPTH);
}

export function checkPipeline(call: Call, pipeline: Value | undefined): void {
  if (pipeline) walk(call, pipeline, 'stage', MAX_DEPTH);
}
