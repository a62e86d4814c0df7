/** The measures of whole runs of `check`, beside Bandit and the bare parse-and-walk. */
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { CLEAN_ENVIRONMENT, COMMAND, found, type JsonReport } from '../cli/command';
import { atMost, count, duration, median, megabytes, type Row, times } from './report';
import type { Bench, Subject } from './subjects';

interface Cost {
  /** User and system time of all threads, in milliseconds. */
  readonly cpu: number;
  readonly wall: number;
  /** Peak resident bytes. */
  readonly memory: number;
}

/** GNU time measures Node and Python alike. Both tools exit with 1 when they find something. */
function timed(cwd: string, command: readonly string[]): Cost & { readonly stdout: string } {
  const { error, status, stdout, stderr } = spawnSync('time', ['--format', '\n%U %S %e %M', ...command], {
    cwd,
    env: CLEAN_ENVIRONMENT,
    encoding: 'utf8',
    maxBuffer: 2 ** 29,
  });
  if (error) throw new Error(`GNU time (Debian's package "time") could not be run: ${error.message}`);
  if ((status !== 0 && status !== 1) || stdout === '') throw new Error(`${command.join(' ')} failed: ${stderr.trim()}`);
  const [user, system, wall, kibibytes] = stderr.trim().split(/\s/).slice(-4).map(Number);
  return { cpu: (user + system) * 1000, wall: wall * 1000, memory: kibibytes * 1024, stdout };
}

function check({ node }: Bench, { name, folder, findings }: Subject): Cost & { readonly report: JsonReport } {
  const { stdout, ...cost } = timed(folder, [node, COMMAND, 'check', '--format', 'json', '.']);
  const report: JsonReport = JSON.parse(stdout);
  assert.ok(report.summary.entryPoints > 0, `no entry point was found in ${name}`);
  if (findings) assert.deepEqual(found(report).sort(), findings, `the findings in ${name} are wrong`);
  return { ...cost, report };
}

function routes({ node }: Bench, { folder }: Subject): Cost {
  return timed(folder, [node, COMMAND, 'routes', '--format', 'json', '.']);
}

/** `check` leaves tests out, so Bandit must too. Version 1.6.2 misses a plain name that is a folder of the top level. */
const BANDIT_EXCLUDES = 'tests,test,*/tests/*,*/test/*';

function bandit({ name, folder }: Subject): Cost {
  const { stdout, ...cost } = timed(folder, ['bandit', '-r', '-q', '-x', BANDIT_EXCLUDES, '--format', 'json', '.']);
  // A progress bar may come first.
  const read = Object.keys(JSON.parse(stdout.slice(stdout.indexOf('{'))).metrics).filter((key) => key !== '_totals');
  assert.ok(read.length > 0, `Bandit read no file of ${name}`);
  assert.ok(!read.some((file) => /\/tests?\//.test(file)), `Bandit read the tests of ${name}`);
  return cost;
}

function parseAndWalk({ node }: Bench, { folder }: Subject): Cost {
  return timed(folder, [node, join(__dirname, 'parse-and-walk.mjs'), '.']);
}

/** The median cost of each job. They take turns, so that a passing load on the machine meets them all. */
function medians(runs: number, ...jobs: (() => Cost)[]): Cost[] {
  const rounds = Array.from({ length: runs }, () => jobs.map((job) => job()));
  return jobs.map((_, index) => {
    const of = (key: keyof Cost) => median(rounds.map((round) => round[index][key]));
    return { cpu: of('cpu'), wall: of('wall'), memory: of('memory') };
  });
}

function costRow(measure: string, { cpu, wall, memory }: Cost): Row {
  return { measure, result: `${duration(cpu)} CPU, ${duration(wall)} elapsed, ${megabytes(memory)}` };
}

/** The least speed is a multiple of Bandit's, in CPU time; the memory is in bytes. */
interface Targets {
  readonly speed: number;
  readonly goal?: number;
  readonly memory: number;
}

const DEBIAN_TARGETS = [
  ['jupyterhub', { speed: 1, goal: 1.5, memory: 300e6 }],
  ['python3-distributed', { speed: 1, goal: 1.5, memory: 300e6 }],
  ['python3-jupyter-server', { speed: 0.5, memory: 300e6 }],
  ['python3-notebook', { speed: 0.5, memory: 300e6 }],
] as const;
const HEAVY_TARGETS: Targets = { speed: 0.5, memory: 400e6 };

function* coldCheckOf(bench: Bench, subject: Subject, { speed, goal, memory }: Targets): Generator<Row> {
  // This run also fills the system's file cache for all the tools.
  const { summary, findings } = check(bench, subject).report;
  const [own, startUp, rival, floor] = medians(
    bench.runs,
    () => check(bench, subject),
    () => routes(bench, subject),
    () => bandit(subject),
    () => parseAndWalk(bench, subject),
  );
  const done = `${count(summary.entryPoints)} entry points, ${findings.length} findings`;
  yield costRow(`Cold \`check\` of ${subject.name}: ${done}`, own);
  yield costRow('… `routes`', startUp);
  yield costRow('… Bandit', rival);
  yield costRow('… parse-and-walk', floor);
  const lead = rival.cpu / own.cpu;
  const text = `at least ${times(speed)}${goal ? ` (goal: ${times(goal)})` : ''}`;
  yield { measure: "… of Bandit's speed, CPU", result: times(lead), target: { text, met: lead >= speed } };
  yield atMost('… peak memory', own.memory, memory, megabytes);
}

export function* coldCheck(bench: Bench): Generator<Row> {
  for (const [app, targets] of DEBIAN_TARGETS) yield* coldCheckOf(bench, bench.subjects.app(app), targets);
  for (const subject of bench.heavy) yield* coldCheckOf(bench, subject, HEAVY_TARGETS);
}

export function peakOfCheck(bench: Bench, subject: Subject): number {
  return medians(bench.runs, () => check(bench, subject))[0].memory;
}

export function* scaling(bench: Bench): Generator<Row> {
  const { subjects, runs, lines } = bench;
  const small = subjects.generated({ lines: lines / 10 });
  const grown = {
    code: subjects.generated({ lines }),
    handlers: subjects.generated({ lines: lines / 10, handlerFactor: 10 }),
  };
  const [base, floor, ...costs] = medians(
    runs,
    () => check(bench, small),
    () => parseAndWalk(bench, small),
    ...Object.values(grown).map((subject) => () => check(bench, subject)),
  );
  yield costRow(`Cold \`check\` of ${small.name}`, base);
  yield costRow('… parse-and-walk', floor);
  for (const [index, [what, subject]] of Object.entries(grown).entries()) {
    yield costRow(`Ten times the ${what}: ${subject.name}`, costs[index]);
    yield atMost('… CPU', costs[index].cpu / base.cpu, 12, times);
    yield atMost('… memory', costs[index].memory / base.memory, 12, times);
  }
}
