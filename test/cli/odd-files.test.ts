import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { Workspace } from '../../server/src/analysis/workspace';
import { MAX_FILE_BYTES, nodeDisk } from '../../server/src/host/disk';
import { DEFAULT_CONFIG } from '../../server/src/project/config/model';
import type { Disk } from '../../server/src/project/disk';
import { loadPythonParser } from '../../server/src/syntax/python';
import { bytes, scratch, type Files } from '../host/scratch';
import { app, check, found, run, SHOP, SHOP_FINDING } from './command';

describe('a repository with odd things in it', () => {
  function expectOnlyProblem(root: string, file: string, message: RegExp): void {
    const report = check(root);
    assert.deepEqual([found(report), report.problems.map((problem) => problem.file)], [[SHOP_FINDING], [file]]);
    assert.match(report.problems[0].message, message);
  }

  const odd: [string, Files[string], RegExp][] = [
    ['a binary file', Buffer.from(Array.from({ length: 4096 }, (_, index) => (index * 7) % 256)), /binary/],
    ['a file over the size limit', '#'.repeat(MAX_FILE_BYTES + 1), /limit of 4 MB/],
    ['a syntax error', 'x = 1\ndef (', /./],
  ];
  for (const [what, content, message] of odd) {
    it(`loses only ${what}`, () => expectOnlyProblem(scratch({ ...SHOP, 'odd.py': content }), 'odd.py', message));
  }

  it('loses only a link that leads nowhere, and ends loops of links', () => {
    const root = scratch(SHOP);
    for (const [name, target] of Object.entries({ 'odd.py': 'odd.py', here: '.', up: '..' }))
      symlinkSync(target, `${root}/${name}`);
    expectOnlyProblem(root, 'odd.py', /link/);
  });

  it('names a file whose name is not UTF-8, which cannot be opened', function () {
    // Other systems refuse such names.
    if (process.platform !== 'linux') this.skip();
    const root = scratch(SHOP);
    writeFileSync(Buffer.concat([Buffer.from(root), bytes('/caf\xe9.py')]), app('eval(self.request.body)'));
    expectOnlyProblem(root, 'caf\ufffd.py', /name is not valid UTF-8/);
  });

  it('never waits on a FIFO, be it code, an import, a template, a .gitignore or the config', () => {
    const root = scratch({ ...SHOP, 'page.py': app('self.render("page.html")', 'import odd') });
    execFileSync('mkfifo', ['odd.py', 'page.html', '.gitignore', 'pyproject.toml'], { cwd: root });
    const report = check(root);
    assert.deepEqual(found(report), [SHOP_FINDING]);
    assert.ok(report.problems.some(({ file }) => file === 'odd.py'));
    execFileSync('mkfifo', ['tornado-taint.toml'], { cwd: root });
    assert.match(run(root, ['check']).stderr, /^tornado-taint.toml:1: error: .*not a regular file/);
  });

  it('goes on when a file vanishes between listing and reading', async () => {
    const root = scratch({ ...SHOP, 'brief.py': app('eval(self.request.body)') });
    const disk: Disk = {
      ...nodeDisk,
      read(path) {
        if (path.endsWith('brief.py')) rmSync(path, { force: true });
        return nodeDisk.read(path);
      },
    };
    const workspace = new Workspace({ root, config: DEFAULT_CONFIG, disk, parser: await loadPythonParser() });
    while (workspace.step());
    assert.deepEqual(
      workspace.findings().map(({ rule }) => rule),
      ['sql-injection'],
    );
    assert.deepEqual(
      workspace.problems().map(({ file, message }) => `${file.slice(root.length)}: ${message}`),
      ['/brief.py: The file was gone when it was to be read.'],
    );
    workspace.dispose();
  });

  it('passes over ignored files, environments, node_modules and tests', () => {
    const unsafe = app('eval(self.request.body)');
    const names = ['gen/a.py', 'py3/lib/a.py', 'node_modules/a.py', 'tests/a.py', 'test_a.py'];
    const files = {
      ...SHOP,
      ...Object.fromEntries(names.map((name) => [name, unsafe])),
      '.gitignore': 'gen',
      'py3/pyvenv.cfg': '',
    };
    assert.deepEqual(found(check(scratch(files))), [SHOP_FINDING]);
  });
});
