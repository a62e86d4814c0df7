/** The measures of edits of all kinds, on copies of real apps. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import type { Client } from '../protocol/client';
import { Editor, type Kind, KINDS, lineage, type Verb, verbsOf } from './edit-kinds';
import { atMost, count, duration, median, megabytes, percentile, type Row } from './report';
import { collect, cpuAtRest, NoAnswer, residentBytes, withServer } from './server';
import { type Bench, pythonFiles, type Subject } from './subjects';

/** A verb that takes longer than this is edited only once, so that the measure ends. */
const SLOW_MS = 2000;
/** Memory has levelled off if the last quarter of a session peaks no more than this above the second. */
const LEVEL = 1.05;
/** One round of the long session. As in typing, most edits are to a body. */
const ROUND = KINDS.flatMap((kind): Kind[] => [kind, 'body', 'body', 'body', 'body']);
const LIGHT_VERB: Verb = { file: 'jupyterhub/handlers/pages.py', cls: 'HomeHandler', method: 'get' };

interface Sample {
  readonly kind: Kind | 'base handler';
  readonly delay: number;
  /** The CPU of all that follows the edit, against that of the first analysis. Not taken where every handler runs again. */
  readonly share?: number;
}

/** Edits every verb once, and sorts them by how long that took. */
async function survey(client: Client, { folder }: Subject) {
  const [{ routes }] = await client.routes();
  const [editor, files] = [new Editor(client, folder), pythonFiles(folder)];
  const verbs: (Verb & { delay: number })[] = [];
  for (const verb of verbsOf(files, routes)) {
    verbs.push({ ...verb, delay: await editor.touch(verb) });
    await editor.saveAndCloseAll();
  }
  assert.ok(verbs.length > 0, `no verb was found in ${folder}`);
  return { editor, files, routes, verbs: verbs.sort((a, b) => a.delay - b.delay) };
}

async function editAll(client: Client, subject: Subject, { handlers }: Bench) {
  const cold = await cpuAtRest(client);
  const { editor, files, routes, verbs } = await survey(client, subject);
  const samples: Sample[] = [];
  const unanswered: string[] = [];
  let used = 0;
  const sample = async (kind: Sample['kind'], edit: () => Promise<number>): Promise<void> => {
    const before = used;
    try {
      const delay = await edit();
      if (kind === 'base handler') return void samples.push({ kind, delay });
      used = await cpuAtRest(client);
      samples.push({ kind, delay, share: (used - before) / cold });
    } catch (error) {
      if (!(error instanceof NoAnswer)) throw error;
      used = await cpuAtRest(client);
      unanswered.push(error.message);
    }
  };
  // Evenly spaced, from the heaviest down.
  const quick = verbs.filter(({ delay }) => delay <= SLOW_MS).reverse();
  const chosen = new Set(
    Array.from({ length: handlers }, (_, at) => quick[Math.floor((at * quick.length) / handlers)]),
  );
  for (const verb of quick.filter((each) => chosen.has(each))) {
    const toggles = await editor.prepare(verb, routes);
    used = await cpuAtRest(client);
    for (const kind of KINDS) await sample(kind, toggles[kind]);
    await editor.saveAndCloseAll();
  }
  const { file, cls } = verbs[verbs.length >> 1];
  const [base] = lineage(files, file, cls).slice(-1);
  await cpuAtRest(client);
  await sample('base handler', () => editor.editBase(base));
  return { cold, verbs, samples, unanswered, slow: verbs.length - quick.length };
}

function spread(measure: string, delays: readonly number[], more = ''): Row {
  const [middle, worst] = [median(delays), Math.max(...delays)];
  return {
    measure,
    result: `${duration(middle)}; ${duration(worst)}${more}`,
    target: { text: '100 ms; 500 ms', met: middle <= 100 && worst <= 500 },
  };
}

export async function* edits(bench: Bench): AsyncGenerator<Row> {
  const { subjects, heavy } = bench;
  const all: number[] = [];
  const apps = [subjects.app('jupyterhub'), subjects.app('python3-jupyter-server'), ...heavy];
  for (const app of apps.filter(({ name }) => bench.only.test(name))) {
    const subject = subjects.copy(app);
    const { cold, verbs, samples, unanswered, slow } = await withServer(bench, subject, (client) =>
      editAll(client, subject, bench),
    );
    const [delays, bodies] = [samples, verbs].map((each) => each.map(({ delay }) => delay));
    all.push(...delays);
    yield spread(`Edits of all kinds, ${subject.name}: median; worst`, delays);
    for (const kind of new Set(samples.map((each) => each.kind))) {
      const own = samples.filter((each) => each.kind === kind);
      const shares = own.flatMap(({ share }) => share ?? []);
      yield spread(
        `… ${kind}`,
        own.map(({ delay }) => delay),
        shares.length > 0 ? `; all the work is ${Math.round(100 * median(shares))}% of ${duration(cold)} CPU` : '',
      );
    }
    for (const message of unanswered) yield { measure: '… **failed**', result: message };
    if (unanswered.length > 0) process.exitCode = 1;
    const { cls, method } = verbs[verbs.length - 1];
    const left = slow > 0 ? `; the ${slow} over ${duration(SLOW_MS)} got no other edit` : '';
    yield spread(`… a line in each of its ${verbs.length} verbs`, bodies, ` (\`${cls}.${method}\`)${left}`);
    yield atMost('… of those, p95', percentile(bodies, 95), 50, duration);
  }
  yield spread(`All ${all.length} edits of all kinds: median; worst`, all);
}

export async function* longSession(bench: Bench): AsyncGenerator<Row> {
  const { subjects, edits: length } = bench;
  const subject = subjects.copy(subjects.app('jupyterhub'));
  const quarters = await withServer(bench, subject, async (client) => {
    const [{ routes }] = await client.routes();
    const verb = { ...LIGHT_VERB, file: join(subject.folder, LIGHT_VERB.file) };
    const toggles = await new Editor(client, subject.folder).prepare(verb, routes);
    let made = 0;
    const edit = async () => {
      await toggles[ROUND[made++ % ROUND.length]]();
      return residentBytes(client, 'VmRSS');
    };
    return collect(4, async () => Math.max(...(await collect(length / 4, edit))));
  });
  yield {
    measure: `${count(length)} edits of all kinds to jupyterhub: the most memory in each quarter`,
    result: quarters.map(megabytes).join(', '),
    target: { text: 'levels off: the last within 5% of the second', met: quarters[3] <= quarters[1] * LEVEL },
  };
}
