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

function check({ name, folder, findings }: Subject): Cost & { readonly report: JsonReport } {
  const { stdout, ...cost } = timed(folder, [process.execPath, COMMAND, 'check', '--format', 'json', '.']);
  const report: JsonReport = JSON.parse(stdout);
  assert.ok(report.summary.entryPoints > 0, `no entry point was found in ${name}`);
  if (findings) assert.deepEqual(found(report).sort(), findings, `the findings in ${name} are wrong`);
  return { ...cost, report };
}

function bandit({ folder }: Subject): Cost {
  return timed(folder, ['bandit', '--recursive', '--quiet', '--format', 'json', '.']);
}

function parseAndWalk({ folder }: Subject): Cost {
  return timed(folder, [process.execPath, join(__dirname, 'parse-and-walk.mjs'), '.']);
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

export function* coldCheck({ subjects, runs }: Bench): Generator<Row> {
  for (const app of ['jupyterhub', 'python3-jupyter-server', 'python3-distributed'] as const) {
    const subject = subjects.app(app);
    // This run also fills the system's file cache for all three tools.
    const { summary, findings } = check(subject).report;
    const [own, rival, floor] = medians(runs, ...[check, bandit, parseAndWalk].map((job) => () => job(subject)));
    const done = `${count(summary.entryPoints)} entry points, ${findings.length} findings`;
    yield costRow(`Cold \`check\` of ${subject.name}: ${done}`, own);
    yield costRow('… Bandit', rival);
    yield costRow('… parse-and-walk', floor);
    const lead = rival.cpu / own.cpu;
    yield {
      measure: '… faster than Bandit, CPU',
      result: times(lead),
      target: { text: 'at least 1.50 times', met: lead >= 1.5 },
    };
    yield atMost('… against the parse-and-walk, CPU', own.cpu / floor.cpu, 2.5, times);
  }
}

export function peakOfCheck(subject: Subject, runs: number): number {
  return medians(runs, () => check(subject))[0].memory;
}

export function* scaling({ subjects, runs, lines }: Bench): Generator<Row> {
  const small = subjects.generated({ lines: lines / 10 });
  const grown = {
    code: subjects.generated({ lines }),
    handlers: subjects.generated({ lines: lines / 10, handlerFactor: 10 }),
  };
  const [base, floor, ...costs] = medians(
    runs,
    () => check(small),
    () => parseAndWalk(small),
    ...Object.values(grown).map((subject) => () => check(subject)),
  );
  yield costRow(`Cold \`check\` of ${small.name}`, base);
  yield costRow('… parse-and-walk', floor);
  for (const [index, [what, subject]] of Object.entries(grown).entries()) {
    yield costRow(`Ten times the ${what}: ${subject.name}`, costs[index]);
    yield atMost('… CPU', costs[index].cpu / base.cpu, 12, times);
    yield atMost('… memory', costs[index].memory / base.memory, 12, times);
  }
}
