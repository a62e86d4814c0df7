import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import manifest from '../../package.json';
import { CLIENT_COMMANDS } from '../../shared/commands';
import { DEFAULT_SETTINGS, ENTRY_POINT_MODE_CHOICES, SETTINGS_SECTION } from '../../shared/settings';
import { check } from '../cli/command';
import { scratch } from '../host/scratch';
import { VSIX } from './code-server';
import { REPOSITORY } from './sandbox';

const NOTICES = 'dist/THIRD-PARTY-NOTICES.txt';

describe('the extension package', () => {
  const { commands, configuration } = manifest.contributes;

  it('declares the settings that the server reads', () => {
    const declared = Object.entries(configuration.properties).map(([name, setting]) => [name, setting.default]);
    const read = Object.entries(DEFAULT_SETTINGS).map(([name, value]) => [`${SETTINGS_SECTION}.${name}`, value]);
    assert.deepEqual(Object.fromEntries(declared), Object.fromEntries(read));
    assert.deepEqual(configuration.properties['tornadoTaint.entryPointMode'].enum, ENTRY_POINT_MODE_CHOICES);
  });

  it('lets no untrusted workspace name a path, and no workspace allow a folder', () => {
    const others = ['tornadoTaint.entryPointMode', 'tornadoTaint.inlayHints'];
    assert.deepEqual(
      manifest.capabilities.untrustedWorkspaces.restrictedConfigurations.toSorted(),
      Object.keys(configuration.properties)
        .filter((name) => !others.includes(name))
        .sort(),
    );
    assert.equal(configuration.properties['tornadoTaint.allowedFolders'].scope, 'machine');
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

  it('has a page and a changelog that need no other file, and the page has an example that is reported', () => {
    const unpacked = scratch();
    execFileSync('python3', ['-m', 'zipfile', '--extract', VSIX, unpacked]);
    const [page, changelog] = ['readme.md', 'changelog.md'].map((name) =>
      readFileSync(path.join(unpacked, 'extension', name), 'utf8'),
    );
    assert.doesNotMatch(page + changelog, /\]\((?!https:)/);
    assert.ok(changelog.includes(`## ${manifest.version}\n`));
    const [, example] = /```python\n(.*?)```/s.exec(page) ?? [];
    assert.equal(check(scratch({ 'app.py': example })).findings[0].rule, 'command-injection');
  });

  it('gives notice of what is bundled, and of nothing else', () => {
    const notices = readFileSync(path.join(REPOSITORY, NOTICES), 'utf8');
    for (const name of ['tree-sitter-python', 'web-tree-sitter', 'vscode-jsonrpc', 'vscode-languageclient']) {
      assert.match(notices, new RegExp(`^${name} \\d`, 'm'));
    }
    assert.doesNotMatch(notices, /^(esbuild|mocha) \d/m);
  });
});
