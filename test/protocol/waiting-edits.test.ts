import assert from 'node:assert/strict';
import path from 'node:path';
import { PassThrough } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { CancellationToken, createMessageConnection } from 'vscode-languageserver/node';
import { toWorkspacePath } from '../../server/src/host/disk';
import { Scheduler } from '../../server/src/lsp/background/scheduler';
import { WaitingEdits } from '../../server/src/lsp/waiting-edits';
import { loadPythonParser } from '../../server/src/syntax/python';
import { DEFAULT_SETTINGS } from '../../shared/settings';
import { scratch } from '../host/scratch';
import { oneHandler, RUNS_INPUT } from './fixture';

describe('an edit that waits for the analysis thread', () => {
  it('breaks off a long handler, which is run once the edit is in', async () => {
    const root = toWorkspacePath(scratch({ 'app.py': oneHandler(...Array<string>(3000).fill('x = 1'), RUNS_INPUT) }));
    const edits = new WaitingEdits();
    const channel = createMessageConnection(new PassThrough(), new PassThrough().resume());
    const scheduler = new Scheduler(channel, await loadPythonParser(), new WaitingEdits(edits.memory));
    const [settings, none] = [DEFAULT_SETTINGS, CancellationToken.None];
    const findings = (): number | undefined => scheduler.projects.all()[0]?.analysis.findings().length;

    edits.add();
    scheduler.apply({ kind: 'setup', setup: { folders: [{ root, settings }], settings, clientWatches: true } });
    await scheduler.when(() => scheduler.routesKnown, none);
    for (let turn = 0; turn < 20; turn++) await nextTurn();
    assert.deepEqual([scheduler.idle, findings()], [false, 0]);

    const document = { path: path.posix.join(root, 'other.py'), version: 2, text: '', python: true };
    scheduler.apply({ kind: 'edit', document });
    await scheduler.when(() => scheduler.idle, none);
    assert.equal(findings(), 1);
    for (const project of scheduler.projects.all()) project.dispose();
  });
});
