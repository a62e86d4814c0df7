/** Builds projects that strain the analysis, and runs the command on them under the memory cap and time-out of `check`. */
import assert from 'node:assert/strict';
import { app, check, found, type JsonReport } from '../../cli/command';
import { scratch } from '../../host/scratch';
import type { Files } from '../fixture';

const ELSEWHERE = app('os.system(self.get_argument("command"))  # finding: command-injection');
export const READ = 'x = self.get_argument("x")';
export const SINK = 'os.system(x)  # finding: command-injection';

export function lines(count: number, line: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => line(index)).join('\n');
}

export function modules(count: number, text: (index: number) => string): Files {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => [`m${index}.py`, `${text(index)}\n`]));
}

/** A handler that reads `x`, runs the statements, and must still be seen to pass `x` to a shell. */
export function around(statements: string, top = ''): Files {
  return { 'app.py': app(`${READ}\n${statements}\n${SINK}`, `import os\n${top}`) };
}

/** The same, with the statements also at the top level, where start-up runs them. */
export function everywhere(statements: string): Files {
  return around(statements, `x = os.environ["X"]\n${statements}`);
}

export function indented(text: string): string {
  return text.replace(/^/gm, ' ');
}

export function nested(depth: number, open: (level: number) => string, inner: string, close = ''): string {
  let block = inner;
  for (let level = depth - 1; level >= 0; level--) block = `${open(level)}\n${indented(block)}\n${close}`.trimEnd();
  return block;
}

function marked(files: Files): string[] {
  return Object.entries(files).flatMap(([name, text]) =>
    text.split('\n').flatMap((line, index) => {
      const rule = /# finding: ([a-z-]+)/.exec(line)?.[1];
      return rule ? `${name}:${index + 1} ${rule}` : [];
    }),
  );
}

/** Exactly the marked lines are reported, one of them in another file, and no part of the analysis has crashed. */
export function survives(hostile: Files): JsonReport {
  const files = { ...hostile, 'elsewhere.py': ELSEWHERE };
  const report = check(scratch(files));
  const crashes = report.problems.filter((problem) => 'kind' in problem && problem.kind === 'failure');
  assert.deepEqual(crashes, []);
  assert.deepEqual(found(report).sort(), marked(files).sort());
  return report;
}

/** Each case is a title, a project and, where it is bound to pass a limit, the problem that names the file and the limit. */
export function itSurvives(all: readonly (readonly [string, Files, RegExp?])[]): void {
  for (const [title, files, limit] of all) {
    it(title, () => {
      const { problems } = survives(files);
      if (limit) assert.match(problems.map(({ file, message }) => `${file}: ${message}`).join('\n'), limit);
    });
  }
}
