/** Replays the commits of a real app, in turn as edits and as changes on disk. Each must end as a cold run does. */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { FileChangeType, type PublishDiagnosticsParams } from 'vscode-languageserver/node';
import { type Status, STATUS_NOTIFICATION } from '../../shared/messages';
import type { Client } from '../protocol/client';
import { duration, median, type Row } from './report';
import { cpuAtRest, withServer } from './server';
import type { Bench } from './subjects';

const CHANGES: Readonly<Record<string, FileChangeType>> = { A: FileChangeType.Created, D: FileChangeType.Deleted };
/** After a commit that changes only such files, a new cold run is made only if the last one's results are not met. */
const NO_CODE = /\.(po|pot|mo|md|rst|ya?ml|css|js|json|svg|png|gif)$/;
const WITH_STATUS = { experimental: { tornadoTaint: { status: true } } };
/** How long the user looks at one file of a commit before going on to the next, if it shows nothing sooner. */
const NEXT_FILE_MS = 500;
/** The server lists problems at a pause. */
const LONG_PAUSE_MS = 3000;

async function results(client: Client) {
  const routes = await client.routes();
  const { problems } = await client.until(() => {
    const status = client.all<Status>(STATUS_NOTIFICATION).at(-1);
    return status?.state === 'ready' ? status : undefined;
  });
  const published = client.all<PublishDiagnosticsParams>('textDocument/publishDiagnostics');
  const last = new Map(published.map(({ uri, diagnostics }) => [uri, diagnostics]));
  return { routes, problems, diagnostics: new Map([...last].filter(([, diagnostics]) => diagnostics.length > 0)) };
}

export async function* history(bench: Bench): AsyncGenerator<Row> {
  if (!bench.history) return yield { measure: 'Real commits', result: 'not measured: give `--history`' };
  const [repository, last = 'HEAD'] = bench.history.split('@');
  const subject = { name: repository, folder: bench.subjects.emptyFolder() };
  const git = (...args: string[]): string =>
    execFileSync('git', ['-C', subject.folder, ...args], { encoding: 'utf8', maxBuffer: 2 ** 28 });
  execFileSync('git', ['clone', '--quiet', '--shared', '--no-checkout', repository, subject.folder]);
  const listed = git('rev-list', '--first-parent', `--max-count=${bench.commits + 1}`, last);
  const [first, ...commits] = listed.trim().split('\n').reverse();
  git('checkout', '--quiet', first);

  const replay = async (client: Client, commit: string, inEditor: boolean): Promise<string[]> => {
    const changes = [...git('diff', '--name-status', '--no-renames', '-z', 'HEAD', commit).matchAll(/(\w)\0(.*?)\0/gs)];
    const typed = changes.flatMap(([, status, name]) =>
      inEditor && status === 'M' && /\.(py|html)$/.test(name) ? name : [],
    );
    for (const name of typed) {
      void client.open(name).catch(() => undefined);
      client.change(name, [{ text: git('show', `${commit}:${name}`) }]);
      await Promise.race([client.diagnostics(name), sleep(NEXT_FILE_MS)]);
    }
    git('checkout', '--quiet', commit);
    await client.notify('workspace/didChangeWatchedFiles', {
      changes: changes.map(([, status, name]) => ({
        uri: client.uri(join(subject.folder, name)),
        type: CHANGES[status] ?? FileChangeType.Changed,
      })),
    });
    for (const name of typed) await client.close(name);
    return changes.map(([, , name]) => name);
  };

  const [differing, costs] = [new Array<string>(), new Array<number>()];
  const session = async (client: Client): Promise<number> => {
    let fresh = await results(client);
    const start = await cpuAtRest(client);
    for (const [at, commit] of commits.entries()) {
      const before = await cpuAtRest(client);
      const changed = await replay(client, commit, at % 2 === 0);
      await client.routes();
      costs.push((await cpuAtRest(client)) - before);
      let live = await results(client);
      if (!changed.every((name) => NO_CODE.test(name)) || !isDeepStrictEqual(live, fresh))
        fresh = await withServer(bench, subject, results, WITH_STATUS);
      if (!isDeepStrictEqual(live, fresh)) live = await sleep(LONG_PAUSE_MS).then(() => results(client));
      try {
        assert.deepEqual(live, fresh);
        console.error(`Commit ${at + 1} of ${commits.length}: equal.`);
      } catch (error) {
        differing.push(commit.slice(0, 8));
        console.error(`After ${commit}: ${String(error)}`);
      }
    }
    return start;
  };
  const cold = await withServer(bench, subject, session, WITH_STATUS);
  const others = differing.length > 0 ? `; not ${differing.join(', ')}` : '';
  yield {
    measure: `Real commits up to ${commits.at(-1)?.slice(0, 8)} after which routes, diagnostics and problems equal a cold run's`,
    result: `${commits.length - differing.length} of ${commits.length}${others}`,
    target: { text: 'all', met: differing.length === 0 },
  };
  yield {
    measure: '… CPU for one: median; worst; for the first analysis',
    result: [median(costs), Math.max(...costs), cold].map(duration).join('; '),
  };
}
