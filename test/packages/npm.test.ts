import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { REPOSITORY, SHOP } from '../cli/command';
import { scratch } from '../host/scratch';
import { commitAll, freshCopy, USER_ENVIRONMENT } from './clone';

const FILES = [
  'CHANGELOG.md',
  'dist/THIRD-PARTY-NOTICES.txt',
  'dist/server.js',
  'dist/worker.js',
  'client/neovim/lsp/tornado_taint.lua',
];

describe('a global install with npm', () => {
  const npm = (cwd: string, ...args: string[]) =>
    execFileSync('npm', args, { cwd, env: USER_ENVIRONMENT, stdio: 'pipe', encoding: 'utf8' });

  function assertInstalls(source: string): void {
    const prefix = scratch();
    npm(scratch(), 'install', '--global', '--prefix', prefix, '--no-audit', source);
    const check = spawnSync(join(prefix, 'bin/tornado-taint'), ['check'], { cwd: scratch(SHOP) });
    assert.match(String(check.stdout), /sql-injection/, String(check.error ?? check.stderr));
    assert.equal(check.status, 1);
    for (const file of FILES) {
      assert.ok(existsSync(join(prefix, 'lib/node_modules/tornado-taint', file)), `${file} is missing`);
    }
  }

  it('works from the tarball, whose name is all that `npm pack` prints, as pre-commit 3 expects', () => {
    const folder = scratch();
    assertInstalls(join(folder, npm(REPOSITORY, 'pack', '--pack-destination', folder).trim()));
  });

  it('works from a git URL', () => {
    const copy = freshCopy();
    commitAll(copy);
    assertInstalls(`git+${pathToFileURL(copy).href}`);
  });
});
