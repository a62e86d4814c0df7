/** Drives Neovim's terminal UI through a tmux server of its own: keys go in, and the screen is read. */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { eventually } from './eventually';
import { REPOSITORY, Sandbox, TROUBLED_WORKER } from './sandbox';

export class Neovim {
  readonly sandbox: Sandbox;

  /** Starts in a copy of the project, with `tornado-taint` on the PATH as a global install leaves it. */
  constructor(executable: string, project: string, initLua: string) {
    this.sandbox = new Sandbox(project);
    const { folder, environment } = this.sandbox;
    const bin = path.join(folder, 'bin');
    mkdirSync(bin);
    symlinkSync(path.join(REPOSITORY, 'dist/tornado-taint.js'), path.join(bin, 'tornado-taint'));
    environment.PATH = `${bin}${path.delimiter}${environment.PATH}`;
    environment.NODE_OPTIONS = `--import ${TROUBLED_WORKER}`;
    const init = path.join(folder, 'init.lua');
    writeFileSync(init, initLua);
    const size = ['-x', '220', '-y', '60'];
    this.tmux('new-session', '-d', ...size, '-c', this.sandbox.project, executable, '-u', init, '-i', 'NONE', '-n');
  }

  screen(): string {
    return this.tmux('capture-pane', '-p');
  }

  /** Keys by tmux's names: `Enter`, `Escape`, `C-w`. */
  press(...keys: string[]): void {
    this.tmux('send-keys', ...keys);
  }

  type(text: string): void {
    this.tmux('send-keys', '-l', '--', text);
  }

  /** Not by Escape, which a terminal reads as Alt when the next key follows at once. */
  toNormalMode(): void {
    this.press('C-\\', 'C-n');
  }

  command(line: string): void {
    this.toNormalMode();
    this.type(`:${line}`);
    this.press('Enter');
  }

  async shows(expected: RegExp): Promise<void> {
    await eventually(() => assert.match(this.screen(), expected));
  }

  /** Picks from the numbered list that Neovim shows. */
  async choose(item: RegExp): Promise<void> {
    const numbered = new RegExp(`^(\\d+)[:.] .*${item.source}`, 'm');
    await this.shows(numbered);
    await this.shows(/Type number and <Enter>/);
    this.type(numbered.exec(this.screen())?.[1] ?? '');
    this.press('Enter');
  }

  async close(): Promise<void> {
    try {
      this.tmux('kill-server');
    } finally {
      // Neovim still writes its log while it exits.
      await eventually(() => this.sandbox.remove());
    }
  }

  private tmux(...args: string[]): string {
    const socket = path.join(this.sandbox.folder, 'tmux');
    const options = { env: this.sandbox.environment, encoding: 'utf8' } as const;
    return execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', socket, ...args], options);
  }
}
