/** The measures of the language server, taken over standard input and output. */
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '../protocol/client';
import { Probe, type Spot } from './probe';
import { LONG_FILE, USUAL_FILE } from './generated-project/generate';
import { atMost, duration, median, percentile, type Row } from './report';
import { collect, residentBytes, withServer } from './server';
import type { Bench, Subject } from './subjects';

/** A quick typist's gap between two keys. */
const KEY_GAP_MS = 80;
const QUESTION_GAP_MS = 10;

const HUB = {
  handler: { file: 'jupyterhub/handlers/pages.py', above: 'if user.running:' },
  base: { file: 'jupyterhub/handlers/base.py', above: 'self.expanded_scopes = set()' },
  long: {
    file: 'jupyterhub/app.py',
    appended: '\n\nclass Appended(web.RequestHandler):\n    def get(self):\n        self.write("appended")\n',
    above: 'self.write("appended")',
  },
} satisfies Record<string, Spot>;

const GENERATED = {
  handler: { file: USUAL_FILE, above: 'offset, limit =' },
  base: { file: 'shop/core/base.py', above: 'self.request_id =' },
  long: { file: LONG_FILE, above: 'offset, limit =' },
} satisfies Record<string, Spot>;

async function settledProbe(client: Client, { folder }: Subject, spot: Spot): Promise<Probe> {
  const probe = new Probe(client, folder, spot);
  await probe.open();
  await probe.settle();
  return probe;
}

async function elapsed(job: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await job();
  return performance.now() - start;
}

function editedProjects({ subjects, lines }: Bench) {
  return [
    { subject: subjects.app('jupyterhub'), spots: HUB },
    { subject: subjects.generated({ lines, longFile: true }), spots: GENERATED },
  ];
}

export async function* typing(bench: Bench): AsyncGenerator<Row> {
  for (const { subject, spots } of editedProjects(bench)) {
    const [usual, long] = await withServer(bench, subject, async (client) => {
      const delays = async (spot: Spot) => {
        const probe = await settledProbe(client, subject, spot);
        return collect(bench.samples, () => sleep(KEY_GAP_MS).then(() => probe.flip()));
      };
      return [await delays(spots.handler), await delays(spots.long)];
    });
    yield atMost(`\`didChange\` to the right diagnostics, ${subject.name}: p50`, median(usual), 25, duration);
    yield atMost('… p95', percentile(usual, 95), 50, duration);
    yield atMost('… in a 3,000-line file, p95', percentile(long, 95), 100, duration);
  }
}

export async function* baseHandler(bench: Bench): AsyncGenerator<Row> {
  const { subjects, runs } = bench;
  const subject = subjects.app('jupyterhub');
  const edits = await withServer(bench, subject, async (client) => {
    const probe = await settledProbe(client, subject, HUB.base);
    return collect(2 * runs, async () => {
      await sleep(KEY_GAP_MS);
      const file = await probe.flip();
      return { dangerous: probe.dangerous, file, project: file + (await elapsed(() => probe.reachedRoutes())) };
    });
  });
  // A finding can be shown after one entry point, but withdrawn only after all: the slower way counts.
  const slower = (key: 'file' | 'project') =>
    Math.max(
      ...[true, false].map((way) => median(edits.filter((edit) => edit.dangerous === way).map((edit) => edit[key]))),
    );
  yield atMost("An edit to jupyterhub's base handler: that file", slower('file'), 200, duration);
  yield atMost('… the whole project', slower('project'), 1000, duration);
}

/** Each edit to the base handler sets every entry point running; the questions are asked until they have ended. */
export async function* questions(bench: Bench): AsyncGenerator<Row> {
  for (const { subject, spots } of editedProjects(bench)) {
    const delays = { hover: new Array<number>(), codeLens: new Array<number>() };
    await withServer(bench, subject, async (client) => {
      const { file } = await settledProbe(client, subject, spots.handler);
      const base = await settledProbe(client, subject, spots.base);
      const text = client.document(file).getText();
      const onClassName = client.document(file).positionAt(text.search(/(?<=^class )\w/m));
      const params = { textDocument: { uri: client.uri(file) }, position: onClassName };
      while (delays.hover.length < bench.samples) {
        let running = true;
        const analysis = Promise.all([base.flip(), base.reachedRoutes()]).finally(() => (running = false));
        const asking = async () => {
          while (running) {
            for (const [method, taken] of Object.entries(delays)) {
              const start = performance.now();
              const answer = await client.request(`textDocument/${method}`, params);
              taken.push(performance.now() - start);
              assert.ok(Array.isArray(answer) ? answer.length > 0 : answer, `the answer to ${method} is empty`);
            }
            await sleep(QUESTION_GAP_MS);
          }
        };
        await Promise.all([analysis, asking()]);
      }
    });
    yield atMost(`Hover while analysis runs, ${subject.name}: p95`, percentile(delays.hover, 95), 50, duration);
    yield atMost('… lenses, p95', percentile(delays.codeLens, 95), 50, duration);
  }
}

export async function* start(bench: Bench): AsyncGenerator<Row> {
  const { subjects, runs } = bench;
  const subject = subjects.app('jupyterhub');
  const { others } = await withServer(bench, subject, (client) => settledProbe(client, subject, HUB.handler));
  const delays = await collect(runs, () => {
    const spawned = performance.now();
    return withServer(bench, subject, async (client) => {
      const probe = new Probe(client, subject.folder, HUB.handler);
      await probe.open();
      const first = performance.now() - spawned;
      probe.others = others;
      await probe.answered();
      return { first, all: performance.now() - spawned };
    });
  });
  const medianOf = (key: 'first' | 'all'): number => median(delays.map((each) => each[key]));
  yield atMost(
    "Start until a light handler's finding shows in the open file, jupyterhub",
    medianOf('first'),
    1500,
    duration,
  );
  yield atMost('… until all its findings do, those through shared state too', medianOf('all'), 1500, duration);
}

export async function peakOfServer(bench: Bench, subject: Subject): Promise<number> {
  const peak = async (client: Client) => {
    const [{ routes }] = await client.routes();
    assert.ok(routes.length > 0, `no route was found in ${subject.name}`);
    return residentBytes(client, 'VmHWM');
  };
  return median(await collect(bench.runs, () => withServer(bench, subject, peak)));
}
