/** Runs the steps of action.yml as GitHub's runner does. Whatever it does not implement fails the test. */
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { load } from 'js-yaml';
import { scratch } from '../host/scratch';
import { USER_ENVIRONMENT } from './clone';

interface Step {
  id?: string;
  if?: string;
  uses?: string;
  run?: string;
  shell?: string;
  env?: Record<string, string>;
  'working-directory'?: string;
}

interface Action {
  inputs: Record<string, { default: string }>;
  runs: { using: string; steps: Step[] };
}

export interface Outcome {
  status: number | null;
  log: string;
  /** The other actions that were called. */
  used: string[];
}

export function runAction(
  folder: string,
  workspace: string,
  inputs: Record<string, string> = {},
  path?: string,
): Outcome {
  const action = load(readFileSync(join(folder, 'action.yml'), 'utf8')) as Action;
  assert.equal(action.runs.using, 'composite');
  for (const name of Object.keys(inputs)) assert.ok(name in action.inputs, `the action has no input ${name}`);

  const context = new Map([['github.action_path', folder]]);
  for (const [name, input] of Object.entries(action.inputs))
    context.set(`inputs.${name}`, inputs[name] ?? input.default);
  const valueOf = (name: string): string => context.get(name) ?? assert.fail(`${name} has no value`);
  const expand = (text: string): string => text.replace(/\$\{\{ (.*?) \}\}/g, (_, name: string) => valueOf(name));
  function holds(condition: string): boolean {
    const [, name, value] = /^(\S+) == '(.*)'$/.exec(condition) ?? assert.fail(`cannot evaluate ${condition}`);
    return valueOf(name) === value;
  }

  let PATH = path ?? process.env.PATH;
  const outcome: Outcome = { status: 0, log: '', used: [] };
  for (const step of action.runs.steps) {
    if (outcome.status !== 0 || (step.if !== undefined && !holds(step.if))) continue;
    if (step.run === undefined) {
      // The Node of the tests stands in for the one that it would download.
      assert.match(step.uses ?? '', /^actions\/setup-node@/);
      outcome.used.push('actions/setup-node');
      PATH = `${dirname(process.execPath)}:${PATH}`;
      continue;
    }
    assert.equal(step.shell, 'bash');
    const files = scratch({ script: expand(step.run), output: '' });
    const variables = Object.entries(step.env ?? {}).map(([name, value]) => [name, expand(value)]);
    const ran = spawnSync('bash', ['--noprofile', '--norc', '-eo', 'pipefail', join(files, 'script')], {
      cwd: expand(step['working-directory'] ?? workspace),
      env: { ...USER_ENVIRONMENT, PATH, GITHUB_OUTPUT: join(files, 'output'), ...Object.fromEntries(variables) },
      encoding: 'utf8',
    });
    outcome.status = ran.status;
    outcome.log += ran.stdout + ran.stderr;
    for (const [, name, value] of readFileSync(join(files, 'output'), 'utf8').matchAll(/^(.+?)=(.*)$/gm)) {
      context.set(`steps.${step.id}.outputs.${name}`, value);
    }
  }
  return outcome;
}
