import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { dump } from 'js-yaml';
import { app, REPOSITORY, SHOP } from '../cli/command';
import { scratch, type Files } from '../host/scratch';
import { commitAll, freshCopy, USER_ENVIRONMENT } from './clone';
import { examplesWith } from './manual';

interface Config {
  repos: { repo: string; rev: string }[];
}

describe("the manual's hook, run by pre-commit from a git URL", () => {
  let config: string;
  let env: NodeJS.ProcessEnv;

  before(() => {
    const copy = freshCopy();
    const [{ repos }] = examplesWith<Config>('repos:');
    const repo = { ...repos[0], repo: pathToFileURL(copy).href, rev: commitAll(copy) };
    // pre-commit would download a Node if it found this one under the home folder.
    config = dump({ default_language_version: { node: 'system' }, repos: [repo] });
    const PATH = `${process.env.PATH}:${join(REPOSITORY, '.cache/pre-commit/bin')}`;
    env = { ...USER_ENVIRONMENT, PATH, PRE_COMMIT_HOME: scratch() };
  });

  function runHook(files: Files, changed: string) {
    const cwd = scratch({ ...files, '.pre-commit-config.yaml': config });
    commitAll(cwd);
    const { status, stdout, stderr, error } = spawnSync('pre-commit', ['run', '--files', changed], { cwd, env });
    assert.ifError(error);
    return { status, log: `${stdout}${stderr}` };
  }

  it('fails on a finding in a file that did not change', () => {
    const { status, log } = runHook(SHOP, 'main.py');
    assert.match(log, /store\.py:5/);
    assert.equal(status, 1);
  });

  it('passes on a safe app', () => {
    const { status, log } = runHook({ 'app.py': app('self.write("hello")') }, 'app.py');
    assert.match(log, /^tornado-taint\.+Passed$/m);
    assert.equal(status, 0);
  });

  it('fails when it saw no handler', () => {
    assert.match(runHook({ 'tool.py': 'print(1)\n' }, 'tool.py').log, /exit code: 2/);
  });

  it('is skipped when nothing that it reads has changed', () => {
    assert.match(runHook({ ...SHOP, 'NOTES.md': '' }, 'NOTES.md').log, /Skipped$/m);
  });
});
