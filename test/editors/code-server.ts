/** VS Code's server side, with the packaged extension installed. */
import assert from 'node:assert/strict';
import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { eventually } from './eventually';
import { EDITORS, REPOSITORY, TROUBLED_WORKER, type Sandbox } from './sandbox';

export const VSIX = path.join(REPOSITORY, 'tornado-taint.vsix');
const NODE = path.join(EDITORS, 'code-server/node');
const ENTRY = path.join(EDITORS, 'code-server/node_modules/code-server/out/node/entry.js');

const SETTINGS = {
  'telemetry.telemetryLevel': 'off',
  'update.mode': 'none',
  'extensions.autoCheckUpdates': false,
  'extensions.autoUpdate': false,
  'extensions.ignoreRecommendations': true,
  'json.schemaDownload.enable': false,
  'chat.disableAIFeatures': true,
  'git.enabled': false,
  'workbench.enableExperiments': false,
  'workbench.startupEditor': 'none',
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'security.workspace.trust.startupPrompt': 'never',
  // Typed text must stay as typed, and reach the server without being saved.
  'files.autoSave': 'off',
  'editor.autoClosingBrackets': 'never',
  'editor.autoClosingQuotes': 'never',
  'editor.autoSurround': 'never',
  'editor.quickSuggestions': { other: 'off', comments: 'off', strings: 'off' },
  'editor.suggestOnTriggerCharacters': false,
  'editor.minimap.enabled': false,
  // A short file then stays whole on the screen.
  'editor.scrollBeyondLastLine': false,
};

export class CodeServer {
  private output = '';
  private readonly process: ChildProcess;

  constructor(sandbox: Sandbox, settings: Record<string, unknown>) {
    const data = path.join(sandbox.folder, 'data');
    mkdirSync(path.join(data, 'User'), { recursive: true });
    writeFileSync(path.join(data, 'User/settings.json'), JSON.stringify({ ...SETTINGS, ...settings }));
    const env = { ...sandbox.environment, EXTENSIONS_GALLERY: '{}' };
    const extensions = path.join(sandbox.folder, 'extensions');
    const common = [ENTRY, '--user-data-dir', data, '--extensions-dir', extensions];
    execFileSync(NODE, [...common, '--install-extension', VSIX], { env, stdio: 'pipe' });
    // VS Code passes no NODE_OPTIONS on, so the installed copy is told to load it.
    const installed = readdirSync(extensions).find((name) => name.startsWith('tornado-taint')) ?? '';
    appendFileSync(path.join(extensions, installed, 'dist/tornado-taint.js'), `\nimport('${TROUBLED_WORKER}');\n`);

    const disabled = ['telemetry', 'update-check', 'getting-started-override', 'proxy'].map((x) => `--disable-${x}`);
    const serve = [...common, '--bind-addr', '127.0.0.1:0', '--auth', 'none', ...disabled];
    // In a process group of its own, so that its children can be ended with it.
    this.process = spawn(NODE, serve, { env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    for (const stream of [this.process.stdout, this.process.stderr]) {
      stream?.on('data', (chunk: Buffer) => (this.output += chunk.toString()));
    }
    process.once('exit', () => this.kill());
    // Ctrl+C does not reach another process group, and by default skips the exit handlers.
    process.once('SIGINT', () => process.exit(130));
    process.once('SIGTERM', () => process.exit(143));
  }

  address(): Promise<string> {
    return eventually(() => {
      const address = /listening on (http:\/\/127\.0\.0\.1:\d+)/.exec(this.output)?.[1];
      assert.ok(address, `code-server did not start:\n${this.output}`);
      return address;
    });
  }

  async stop(): Promise<void> {
    if (this.kill()) await once(this.process, 'exit');
  }

  private kill(): boolean {
    const { pid, exitCode, signalCode } = this.process;
    return pid !== undefined && exitCode === null && signalCode === null && process.kill(-pid, 'SIGKILL');
  }
}
