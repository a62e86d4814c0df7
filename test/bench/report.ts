/** Figures, and the Markdown table that they end up in. */
import { execFileSync, spawnSync } from 'node:child_process';
import os from 'node:os';

export interface Row {
  readonly measure: string;
  readonly result: string;
  readonly target?: { readonly text: string; readonly met: boolean };
}

/** By nearest rank. */
export function percentile(values: readonly number[], rank: number): number {
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil((values.length * rank) / 100) - 1)];
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function duration(ms: number): string {
  return ms < 1000 ? `${ms.toFixed(ms < 10 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(2)} s`;
}

export function megabytes(bytes: number): string {
  return `${count(Math.round(bytes / 1e6))} MB`;
}

export function times(ratio: number): string {
  return `${ratio.toFixed(2)} times`;
}

export function count(value: number): string {
  return value.toLocaleString('en-US');
}

export function atMost(measure: string, value: number, limit: number, show: (value: number) => string): Row {
  return { measure, result: show(value), target: { text: `at most ${show(limit)}`, met: value <= limit } };
}

export const TABLE_HEAD = '| Measure | Result | Target | Met |\n|---|---|---|---|';

export function tableRow({ measure, result, target }: Row): string {
  return `| ${measure} | ${result} | ${target?.text ?? ''} | ${target ? (target.met ? 'yes' : '**no**') : ''} |`;
}

export function describeMachine(node: string): string {
  const bandit = spawnSync('bandit', ['--version'], { encoding: 'utf8' });
  return [
    `${os.cpus()[0]?.model ?? os.arch()}, ${os.availableParallelism()} cores, ${Math.round(os.totalmem() / 2 ** 30)} GiB`,
    `${os.type()} ${os.release()}`,
    `Node ${execFileSync(node, ['--print', 'process.versions.node'], { encoding: 'utf8' }).trim()}`,
    bandit.status === 0 ? bandit.stdout.split('\n')[0] : 'no Bandit',
    `load average ${os.loadavg()[0].toFixed(2)} at the start`,
  ].join('; ');
}
