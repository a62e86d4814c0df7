import assert from 'node:assert/strict';
import { chmodSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { app, SHOP, under } from '../cli/command';
import { scratch } from '../host/scratch';
import { runAction, type Outcome } from './action-runner';
import { freshCopy } from './clone';
import { examplesWith } from './manual';

interface WorkflowStep {
  uses?: string;
  with?: Record<string, string>;
}

const SAFE = { 'app.py': app('self.write("hello")') };

describe('the GitHub action', () => {
  let action: string;

  before(() => (action = freshCopy()));

  function assertStatus({ status, log }: Outcome, expected: number): void {
    assert.equal(status, expected, log);
  }

  it('builds itself, annotates a finding and fails, and neither reads npm config in the workspace nor writes there', () => {
    const workspace = scratch({ ...SHOP, '.npmrc': 'dry-run=true\n', 'package.json': 'not JSON' });
    const before = readdirSync(workspace);
    const outcome = runAction(action, workspace);
    assertStatus(outcome, 1);
    assert.match(outcome.log, /^::error file=store\.py,line=5,/m);
    assert.deepEqual(outcome.used, []);
    assert.deepEqual(readdirSync(workspace), before);
  });

  it('passes on a safe app, and on findings below fail-on', () => {
    assertStatus(runAction(action, scratch(SAFE)), 0);
    assertStatus(runAction(action, scratch(SHOP), { 'fail-on': 'never' }), 0);
  });

  it('fails when it saw no handler, unless strict is off', () => {
    const workspace = scratch({ 'tool.py': 'print(1)\n' });
    assertStatus(runAction(action, workspace), 2);
    assertStatus(runAction(action, workspace, { strict: 'false' }), 0);
    assert.match(runAction(action, workspace, { strict: 'no' }).log, /must be true or false/);
  });

  it('takes a path to a line, and further options', () => {
    const workspace = scratch({ ...under('the shop', SHOP), ...under('safe', SAFE) });
    assertStatus(runAction(action, workspace, { path: 'safe' }), 0);
    const path = 'safe\nthe shop\n';
    assertStatus(runAction(action, workspace, { path }), 1);
    assertStatus(runAction(action, workspace, { path, options: '--write-baseline accepted.json' }), 0);
    assertStatus(runAction(action, workspace, { path, options: '--baseline\n  accepted.json\n' }), 0);
  });

  it('runs no input as shell code', () => {
    const workspace = scratch(SAFE);
    for (const input of ['path', 'options', 'fail-on', 'strict']) {
      assertStatus(runAction(action, workspace, { [input]: '$(touch${IFS}ran)' }), 2);
    }
    assert.ok(!existsSync(join(workspace, 'ran')));
  });

  it('does not write its SARIF through a link', () => {
    const [workspace, outside] = [scratch(SAFE), join(scratch({ kept: 'kept' }), 'kept')];
    symlinkSync(outside, join(workspace, 'out.sarif'));
    assertStatus(runAction(action, workspace, { 'sarif-file': 'out.sarif' }), 0);
    assert.equal(readFileSync(outside, 'utf8'), 'kept');
  });

  it("sets up Node when the runner's will not do", () => {
    const old = scratch({ node: '#!/bin/sh\nexit 1\n' });
    chmodSync(join(old, 'node'), 0o755);
    const outcome = runAction(action, scratch(SHOP), {}, `${old}:${process.env.PATH}`);
    assertStatus(outcome, 1);
    assert.deepEqual(outcome.used, ['actions/setup-node']);
  });

  it("fails on a finding in each of the manual's examples, and leaves the file that they upload", () => {
    const examples = examplesWith<WorkflowStep[] | { jobs: { check: { steps: WorkflowStep[] } } }>('/tornado-taint@');
    for (const steps of examples.map((example) => ('jobs' in example ? example.jobs.check.steps : example))) {
      const workspace = scratch(SHOP);
      assertStatus(runAction(action, workspace, steps.find(({ uses }) => uses?.includes('/tornado-taint@'))?.with), 1);
      for (const upload of steps.filter(({ uses }) => uses?.includes('upload-sarif'))) {
        const sarif = JSON.parse(readFileSync(join(workspace, upload.with?.sarif_file ?? ''), 'utf8'));
        assert.equal(sarif.runs[0].results[0].ruleId, 'sql-injection');
      }
    }
  });
});
