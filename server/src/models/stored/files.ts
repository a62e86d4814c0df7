/** Files, by their path. One request reads what another has written, if enough of the path is known to tell it from others. */
import { here, type Machine } from '../../interpreter/machine';
import { toText } from '../../interpreter/operations/text';
import { type ExternalPlace, followsStoredData } from '../../interpreter/state/external';
import type { Value } from '../../interpreter/values/types';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { flowsInto } from '../sinks';
import { anyOf, patternsOf, store, stored } from './places';

const MODULE: SinkKind = {
  ...SINKS.code,
  what: 'a Python file',
  fix: 'Write it with repr(), or keep it in a data file.',
  judge: (position) => {
    const found = SINKS.code.judge(position);
    return found && { doubt: 'The file is taken to be run later.', ...found };
  },
};

/** An extension alone says too little. */
function isTelling(pattern: string): boolean {
  return /[a-z]/i.test(pattern.replace(/(?<=\*)\.\w+$/, '')) && !/^\/(dev|proc)\/|^\/tmp\/\*[.\w]*$/.test(pattern);
}

function placesOf(m: Machine, path: Value): ExternalPlace[] {
  return (followsStoredData(m) && path.kind !== 'object' ? patternsOf(m, path) : [])
    .map((pattern) => pattern.replace(/\/(\.?\/)+/g, '/').replace(/^\.\//, ''))
    .filter(isTelling)
    .map((pattern) => ({ key: `file ${pattern}`, name: `the file '${shortened(m, pattern)}'` }));
}

/** A message does not depend on where the project lies. */
function shortened(m: Machine, pattern: string): string {
  return m.host.inWorkspace(pattern) ? pattern.slice(pattern.lastIndexOf('/') + 1) : pattern;
}

export function storeInFile(m: Machine, path: Value, data: Value): void {
  const content = toText(m, data);
  if (patternsOf(m, path).some((pattern) => /\.pyw?$/.test(pattern)))
    m.run.flows.push(...flowsInto(m, content, { ...here(m), kind: MODULE, callee: 'write' }));
  for (const place of placesOf(m, path)) store(m, place, content);
}

export function storedInFile(m: Machine, path: Value): Value | undefined {
  return anyOf(placesOf(m, path).map((place) => stored(m, place)));
}
