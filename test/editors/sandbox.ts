import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

export const REPOSITORY = path.resolve(__dirname, '../..');
/** Filled by install.sh. */
export const EDITORS = path.join(REPOSITORY, '.cache/editors');
export const TEST_PROJECT = path.join(__dirname, 'project');
/** Once loaded into the server, it stops the analysis for as long as an open file holds `HANG`. */
export const TROUBLED_WORKER = pathToFileURL(path.join(REPOSITORY, 'test/protocol/troubled-worker.mjs')).href;
export const HANG = '# the thread hangs';

/** A copy of a project and an empty home, so that an editor neither reads nor changes the user's own files. */
export class Sandbox {
  readonly folder = realpathSync(mkdtempSync(path.join(tmpdir(), 'tornado-taint-')));
  readonly project: string;
  readonly environment: NodeJS.ProcessEnv;

  constructor(project: string) {
    this.project = path.join(this.folder, path.basename(project));
    cpSync(project, this.project, { recursive: true });
    const home = path.join(this.folder, 'home');
    mkdirSync(home);
    this.environment = { PATH: process.env.PATH, HOME: home, LANG: 'C.UTF-8', SHELL: '/bin/sh' };
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 10 });
  }
}

/** Where a test leaves a picture of the editor, passed or failed. */
export function screenshotPath(name: string, extension: string): string {
  const folder = path.join(EDITORS, 'screenshots');
  mkdirSync(folder, { recursive: true });
  return path.join(folder, `${name.replace(/[^\w.]+/g, '-').toLowerCase()}.${extension}`);
}
