import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { scratch } from '../host/scratch';
import { REPOSITORY, run, SHOP } from './command';

/** The arguments of each `tornado-taint` command that follows this key in the file. */
function commandsIn(file: string, key: string): string[][] {
  const text = readFileSync(`${REPOSITORY}/${file}`, 'utf8');
  const lines = text.matchAll(new RegExp(`${key}: tornado-taint ([^>\\r\\n]*)`, 'g'));
  return [...lines].map(([, words]) => words.trim().split(' '));
}

describe('the commands for CI', () => {
  const statuses = (commands: string[][]): (number | null)[] => commands.map((args) => run(scratch(SHOP), args).status);

  it("of the manual's workflow get as far as the upload, and then fail on a finding", () => {
    assert.deepEqual(statuses(commandsIn('docs/command-line.md', 'run')), [0, 1]);
  });

  it('of the pre-commit hook fail on a finding', () => {
    assert.deepEqual(statuses(commandsIn('.pre-commit-hooks.yaml', 'entry')), [1]);
  });
});
