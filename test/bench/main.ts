/** `npm run bench`: measures the built product from outside, and prints a Markdown table. */
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { COMMAND, REPOSITORY } from '../cli/command';
import { coldCheck, peakOfCheck, scaling } from './cold-runs';
import { edits, longSession } from './edits';
import { history } from './history';
import { baseHandler, peakOfServer, questions, start, typing } from './language-server';
import { atMost, describeMachine, megabytes, type Row, TABLE_HEAD, tableRow } from './report';
import { APP_NAMES, type Bench, givenApp, Subjects } from './subjects';

async function* memory(bench: Bench): AsyncGenerator<Row> {
  const { subjects, lines } = bench;
  const limits = [
    ...APP_NAMES.map((app) => ({ subject: subjects.app(app), limit: 300e6 })),
    { subject: subjects.generated({ lines }), limit: 1e9 },
  ];
  for (const { subject, limit } of limits) {
    yield atMost(`Peak memory, ${subject.name}: \`check\``, peakOfCheck(bench, subject), limit, megabytes);
    yield atMost('… the server', await peakOfServer(bench, subject), limit, megabytes);
  }
}

const MEASURES = new Map<string, (bench: Bench) => Iterable<Row> | AsyncIterable<Row>>([
  ['edits', edits],
  ['history', history],
  ['typing', typing],
  ['base-handler', baseHandler],
  ['questions', questions],
  ['start', start],
  ['check', coldCheck],
  ['memory', memory],
  ['scaling', scaling],
  ['long-session', longSession],
]);

const USAGE = `Usage: npm run bench -- [MEASURE...] [OPTION...]

Needs Linux, GNU time, Bandit and a build (npm run build).

Measures, by default all: ${[...MEASURES.keys()].join(', ')}

  --apps FOLDER        Debian packages unpacked into FOLDER/NAME. By default apt-get downloads them into .cache/
  --heavy NAME=FOLDER  a large app for the measures "check" and "edits", after Debian's; may be repeated
  --only REGEX         the apps of the measure "edits", by name (all)
  --handlers N         handlers of each app that get every kind of edit, from the heaviest down (3)
  --history GIT[@REV]  a repository whose commits up to REV the measure "history" replays
  --commits N          how many of them (30)
  --node FILE          the Node.js that runs the product (the one that runs this)
  --runs N             cold runs for each median (5)
  --samples N          edits or requests for each percentile (200)
  --lines N            size of the large generated project; the small one is a tenth of it (1000000)
  --edits N            length of the long session (5000)

To write a generated project for profiling: npx tsx test/bench/write-project.ts FOLDER LINES`;

function positive(option: string, text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${option} needs a positive whole number, not "${text}".`);
  return Number(text);
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      apps: { type: 'string' },
      heavy: { type: 'string', multiple: true, default: [] },
      only: { type: 'string', default: '' },
      handlers: { type: 'string', default: '3' },
      history: { type: 'string' },
      commits: { type: 'string', default: '30' },
      node: { type: 'string', default: process.execPath },
      runs: { type: 'string', default: '5' },
      samples: { type: 'string', default: '200' },
      lines: { type: 'string', default: '1000000' },
      edits: { type: 'string', default: '5000' },
      help: { type: 'boolean' },
    },
  });
  if (values.help) return console.log(USAGE);
  const unknown = positionals.find((name) => !MEASURES.has(name));
  if (unknown !== undefined) throw new Error(`There is no measure "${unknown}".\n\n${USAGE}`);
  if (!existsSync(COMMAND)) throw new Error('There is nothing to measure yet: run npm run build.');
  const node = resolve(values.node);
  if (!existsSync(node)) throw new Error(`--node needs a file, and there is none at ${node}.`);
  // A build leaves bytecode only for the Node that ran it.
  execFileSync(node, [resolve(REPOSITORY, 'scripts/code-caches.mjs')]);
  const bench: Bench = {
    node,
    heavy: values.heavy.map(givenApp),
    only: new RegExp(values.only),
    handlers: positive('handlers', values.handlers),
    history: values.history,
    commits: positive('commits', values.commits),
    runs: positive('runs', values.runs),
    samples: positive('samples', values.samples),
    lines: positive('lines', values.lines),
    edits: positive('edits', values.edits),
    subjects: new Subjects(values.apps && resolve(values.apps)),
  };

  console.log(
    `${describeMachine(node)}.\nMedians of ${bench.runs} runs; percentiles of ${bench.samples} samples or more.\n`,
  );
  console.log(TABLE_HEAD);
  for (const [name, measure] of MEASURES) {
    if (positionals.length > 0 && !positionals.includes(name)) continue;
    try {
      for await (const row of measure(bench)) console.log(tableRow(row));
    } catch (error) {
      // The other measures are still worth having.
      console.log(tableRow({ measure: name, result: '**failed**' }));
      console.error(messageOf(error));
      process.exitCode = 1;
    }
  }
  bench.subjects.dispose();
}

main().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exitCode = 2;
});
