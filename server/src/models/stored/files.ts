/** Files, by their path. One request reads what another has written, if enough of the path is known to tell it from others. */
import { here, type Machine } from '../../interpreter/machine';
import { toText } from '../../interpreter/operations/text';
import { followsStoredData } from '../../interpreter/state/external';
import type { Value } from '../../interpreter/values/types';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { flowsInto } from '../sinks';
import { anyOf, filledNames, type Group, patternsOf, storedField, storeFields } from './places';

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

/** The files of a folder are a group, so that a reader of `notes/*` is told of a writer of `notes/*.txt`. */
function filesOf(m: Machine, path: Value): { folder: Group; name: string }[] {
  return (followsStoredData(m) && path.kind !== 'object' ? patternsOf(m, path) : [])
    .map((pattern) => pattern.replace(/\/(\.?\/)+/g, '/').replace(/^\.\//, ''))
    .filter(isTelling)
    .map((pattern) => {
      const start = pattern.slice(0, pattern.lastIndexOf('/') + 1);
      const nameOf = (name: string): string => `the file '${shortened(m, start + name)}'`;
      return { folder: { key: `folder ${start}`, name: nameOf('*'), nameOf }, name: pattern.slice(start.length) };
    });
}

function covers(pattern: string, name: string): boolean {
  const [first = '', ...pieces] = pattern.split('*');
  const last = pieces.pop();
  if (last === undefined) return name === first;
  const end = pieces.reduce(
    (at, piece) => (name.includes(piece, at) ? name.indexOf(piece, at) + piece.length : Infinity),
    first.length,
  );
  return name.startsWith(first) && name.endsWith(last) && end <= name.length - last.length;
}

/** A message does not depend on where the project lies. */
function shortened(m: Machine, pattern: string): string {
  return m.host.inWorkspace(pattern) ? pattern.slice(pattern.lastIndexOf('/') + 1) : pattern;
}

export function storeInFile(m: Machine, path: Value, data: Value): void {
  const content = toText(m, data);
  if (patternsOf(m, path).some((pattern) => /\.pyw?$/.test(pattern)))
    m.run.flows.push(...flowsInto(m, content, { ...here(m), kind: MODULE, callee: 'write' }));
  for (const { folder, name } of filesOf(m, path)) storeFields(m, folder, { named: new Map([[name, content]]) });
}

export function storedInFile(m: Machine, path: Value): Value | undefined {
  return anyOf(
    filesOf(m, path).flatMap(({ folder, name }) => {
      // Folders that are not known may differ.
      const written = /[a-z]/i.test(folder.key.slice('folder '.length)) ? filledNames(m, folder) : [name];
      return written
        .filter((other) => covers(name, other) || covers(other, name))
        .map((other) => storedField(m, folder, other));
    }),
  );
}
