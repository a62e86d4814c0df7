import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import manifest from '../../package.json';
import { CLIENT_COMMANDS } from '../../shared/commands';
import { DEFAULT_SETTINGS, ENTRY_POINT_MODE_CHOICES, SETTINGS_SECTION } from '../../shared/settings';
import { VSIX } from './code-server';
import { REPOSITORY, Sandbox, TEST_PROJECT } from './sandbox';

const NOTICES = 'dist/THIRD-PARTY-NOTICES.txt';

describe('the extension package', () => {
  const { commands, configuration } = manifest.contributes;

  it('declares the settings that the server reads', () => {
    const declared = Object.entries(configuration.properties).map(([name, setting]) => [name, setting.default]);
    const read = Object.entries(DEFAULT_SETTINGS).map(([name, value]) => [`${SETTINGS_SECTION}.${name}`, value]);
    assert.deepEqual(Object.fromEntries(declared), Object.fromEntries(read));
    assert.deepEqual(configuration.properties['tornadoTaint.entryPointMode'].enum, ENTRY_POINT_MODE_CHOICES);
  });

  it('declares the commands that the client registers', () => {
    assert.deepEqual(commands.map(({ command }) => command).sort(), Object.values(CLIENT_COMMANDS).sort());
  });

  it('is under 2 MB, and holds the manual, the schema and the notices', () => {
    const zip = readFileSync(VSIX);
    assert.ok(zip.length < 2_000_000);
    const pages = readdirSync(path.join(REPOSITORY, 'docs')).filter((name) => name.endsWith('.md'));
    for (const file of ['LICENSE', NOTICES, 'dist/tornado-taint.schema.json', ...pages.map((page) => `docs/${page}`)]) {
      // A zip file keeps its names uncompressed.
      assert.ok(zip.includes(`extension/${file}`), `${file} is missing`);
    }
  });

  it('gives notice of what is bundled, and of nothing else', () => {
    const notices = readFileSync(path.join(REPOSITORY, NOTICES), 'utf8');
    for (const name of ['tree-sitter-python', 'web-tree-sitter', 'vscode-jsonrpc', 'vscode-languageclient']) {
      assert.match(notices, new RegExp(`^${name} \\d`, 'm'));
    }
    assert.doesNotMatch(notices, /^(esbuild|mocha) \d/m);
  });
});

describe('a global install with npm', () => {
  let sandbox: Sandbox;

  beforeEach(() => (sandbox = new Sandbox(TEST_PROJECT)));
  afterEach(() => sandbox.remove());

  function run(cwd: string, command: string, ...args: string[]): string {
    return execFileSync(command, args, { cwd, stdio: 'pipe', encoding: 'utf8' });
  }

  function assertInstalls(source: string): void {
    const prefix = path.join(sandbox.folder, 'global');
    run(sandbox.folder, 'npm', 'install', '--global', '--prefix', prefix, '--no-audit', source);
    const check = spawnSync(path.join(prefix, 'bin/tornado-taint'), ['check'], { cwd: sandbox.project });
    assert.match(String(check.stdout), /command-injection/, String(check.error ?? check.stderr));
    assert.equal(check.status, 1);
    for (const file of [NOTICES, 'dist/server.js', 'dist/worker.js', 'client/neovim/lsp/tornado_taint.lua']) {
      assert.ok(existsSync(path.join(prefix, 'lib/node_modules/tornado-taint', file)), `${file} is missing`);
    }
  }

  it('works from the tarball, whose name is all that `npm pack` prints, as pre-commit expects', () => {
    const printed = run(REPOSITORY, 'npm', 'pack', '--pack-destination', sandbox.folder);
    assertInstalls(path.join(sandbox.folder, printed.trim()));
  });

  it('works from a git URL', () => {
    // A repository of its own, so that uncommitted changes are tested too.
    const copy = path.join(sandbox.folder, 'repository');
    const leftOut = ['.git', '.cache', 'dist', 'node_modules', 'test'].map((name) => path.join(REPOSITORY, name));
    cpSync(REPOSITORY, copy, { recursive: true, filter: (file) => !leftOut.includes(file) });
    const { environment: env } = sandbox;
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
    for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Copy']]) {
      execFileSync('git', args, { cwd: copy, env, stdio: 'pipe' });
    }
    assertInstalls(`git+${pathToFileURL(copy).href}`);
  });
});
