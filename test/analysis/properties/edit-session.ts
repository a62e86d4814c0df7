/** Plays the user and the editor against one workspace. */
import assert from 'node:assert/strict';
import type { Analysis } from '../../../server/src/analysis/api';
import { Workspace } from '../../../server/src/analysis/workspace';
import { loadConfiguration } from '../../../server/src/host/configuration';
import type { Config } from '../../../server/src/project/config/model';
import type { PythonParser } from '../../../server/src/syntax/python';
import { type Files, memoryDisk, ROOT, settle } from '../fixture';
import { ABSENT_AT_FIRST, VARIABLE_FILES, fillIn } from './edited-project';

export const CONFIG_FILE = 'tornado-taint.toml';

export type Change =
  | { readonly kind: 'rewrite'; readonly place: number; readonly text: string }
  /** `line` wraps round at the end of the file. */
  | { readonly kind: 'insert line'; readonly line: number; readonly text: string }
  | { readonly kind: 'cut line'; readonly line: number; readonly keep: number }
  /** Takes back all inserting and cutting. With none to take back, it opens or creates the file. */
  | { readonly kind: 'restore' };

export type Action = { readonly file: string } & (
  | (Change & { readonly in: 'editor' | 'disk' })
  | { readonly kind: 'save' | 'close' | 'delete' | 'delete folder' | 'ask' }
);

interface EditedFile {
  readonly chosen: Map<number, string>;
  damage: Extract<Change, { line: number }>[];
}

function textOf(file: string, { chosen, damage }: EditedFile): string {
  const lines = fillIn(file, chosen).split('\n');
  for (const change of damage) {
    const at = change.line % lines.length;
    const indent = /^ */.exec(lines[at])?.[0] ?? '';
    if (change.kind === 'insert line') lines.splice(at, 0, indent + change.text);
    else lines[at] = lines[at].slice(0, indent.length + change.keep);
  }
  return lines.join('\n');
}

function pathOf(file: string): string {
  return `${ROOT}/${file}`;
}

const PATHS = Object.keys(VARIABLE_FILES).map(pathOf);

function resultsIn(analysis: Analysis, path: string) {
  return { findings: analysis.findingsIn(path), routes: analysis.routesIn(path), handlers: analysis.handlersIn(path) };
}

function results(analysis: Analysis) {
  return {
    findings: analysis.findings(),
    routes: analysis.routes().map((route) => ({ ...route, access: analysis.accessOf(route) })),
    problems: analysis.problems(),
    summary: analysis.summary(),
    unfollowed: analysis.unfollowedCalls(),
    files: Object.fromEntries(
      PATHS.map((path) => [path, { ...resultsIn(analysis, path), links: analysis.linksIn(path) }]),
    ),
  };
}

export class EditSession {
  private readonly saved: Files = {};
  private readonly open: Files = {};
  private readonly edited = new Map<string, EditedFile>();
  /** Like the server, the session looks at a file only after it was announced, once it has settled. */
  private readonly announced = new Set<string>();
  private readonly shown = new Map<string, ReturnType<typeof resultsIn>>();
  private config: Config;
  private workspace: Workspace;

  constructor(private readonly parser: PythonParser) {
    for (const file of Object.keys(VARIABLE_FILES))
      if (!ABSENT_AT_FIRST.includes(file)) this.saved[file] = fillIn(file);
    this.config = this.readConfig();
    this.workspace = this.workspaceOn(this.saved);
  }

  perform(action: Action): void {
    const { file } = action;
    switch (action.kind) {
      case 'save':
        return this.write(file, this.open[file] ?? this.saved[file]);
      case 'close':
        if (!(file in this.open)) return;
        delete this.open[file];
        return this.workspace.closeText(pathOf(file));
      case 'delete':
        return this.write(file, undefined);
      case 'delete folder': {
        // A watcher may name only the folder.
        const folder = file.replace(/\/[^/]*$/, '');
        for (const name of Object.keys(this.saved)) if (name.startsWith(`${folder}/`)) delete this.saved[name];
        return this.workspace.diskChanged([pathOf(folder)]);
      }
      case 'ask':
        // Questions run code and fill caches, which must leave no trace.
        this.workspace.untrustedIn(pathOf(file));
        return void results(this.workspace);
      default: {
        const text = this.changed(file, action);
        if (action.in === 'disk') return this.write(file, text);
        this.open[file] = text;
        return this.workspace.setText(pathOf(file), text);
      }
    }
  }

  /** Whether work may be left. */
  advance(steps: number): boolean {
    this.look();
    for (let step = 0; step < steps; step++) {
      const worked = this.workspace.step();
      this.look();
      if (!worked) return false;
    }
    return true;
  }

  /** A statement that is being typed keeps its last good meaning, which a fresh run cannot know. So it is mended first. */
  assertAsFresh(): void {
    for (const file of Object.keys(this.open))
      if (file.endsWith('.py') && this.workspace.source(pathOf(file))?.halfTyped?.length)
        this.perform({ kind: 'restore', file, in: 'editor' });
    assert.ok(!this.advance(10_000), 'the analysis does not end');
    const fresh = settle(this.workspaceOn({ ...this.saved, ...this.open }));
    try {
      const expected = results(fresh);
      assert.deepEqual(
        expected.problems.filter(({ kind }) => kind === 'failure'),
        [],
      );
      assert.deepEqual(results(this.workspace), expected);
      for (const path of PATHS) {
        const shown = this.shown.get(path) ?? { findings: [], routes: [], handlers: [] };
        assert.deepEqual({ 'last announced': path, ...shown }, { 'last announced': path, ...resultsIn(fresh, path) });
      }
    } finally {
      fresh.dispose();
    }
  }

  dispose(): void {
    this.workspace.dispose();
  }

  private look(): void {
    for (const path of this.workspace.takeChangedFiles()) this.announced.add(path);
    for (const path of this.announced) {
      if (!this.workspace.settled(path)) continue;
      this.shown.set(path, structuredClone(resultsIn(this.workspace, path)));
      this.announced.delete(path);
    }
  }

  private changed(file: string, change: Change): string {
    const state = this.edited.get(file) ?? { chosen: new Map(), damage: [] };
    this.edited.set(file, state);
    if (change.kind === 'rewrite') state.chosen.set(change.place, change.text);
    else state.damage = change.kind === 'restore' ? [] : [...state.damage, change];
    return textOf(file, state);
  }

  private write(file: string, text: string | undefined): void {
    if (text === undefined) delete this.saved[file];
    else this.saved[file] = text;
    if (file !== CONFIG_FILE) return this.workspace.diskChanged([pathOf(file)]);
    // A new config means a new workspace, on the same parser, which is handed the open files.
    this.workspace.dispose();
    this.shown.clear();
    this.config = this.readConfig();
    this.workspace = this.workspaceOn(this.saved);
    for (const [name, unsaved] of Object.entries(this.open)) this.workspace.setText(pathOf(name), unsaved);
  }

  private readConfig(): Config {
    const { config, errors } = loadConfiguration({ root: ROOT }, memoryDisk(this.saved));
    assert.deepEqual(errors, []);
    return config;
  }

  private workspaceOn(files: Files): Workspace {
    return new Workspace({ root: ROOT, config: this.config, disk: memoryDisk(files), parser: this.parser });
  }
}
