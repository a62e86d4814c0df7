// Tree-sitter loads it late, when the flags would make Node compile it from source.
import 'node:fs/promises';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/**
 * The analysis is a large program that runs for seconds and makes many short-lived objects. With V8's defaults, much
 * of its CPU time goes into optimising code that is never hot for long, and into small collections.
 *
 * V8 prints an error for a flag that it does not know, so a version gets only flags that were tried on it. It
 * must read them anew on each use: one that the heap was set up by, such as `--concurrent-marking`, crashes it.
 */
const COMMON = [
  '--no-turbo-inlining',
  '--no-parallel-scavenge',
  // Optimising tree-sitter's lexer costs more than all the parsing that most projects leave to it.
  '--wasm-tiering-budget=500000000',
];
/** Those of Node 20, 22 and 24. */
const FLAGS_BY_VERSION: Readonly<Record<string, readonly string[]>> = {
  '11.3': [...COMMON, '--interrupt-budget=1000000', '--semi-space-growth-factor=16'],
  '12.4': [...COMMON, '--invocation-count-for-turbofan=25000'],
  '13.6': [
    ...COMMON,
    '--no-maglev-inlining',
    '--invocation-count-for-maglev=4000',
    '--invocation-count-for-turbofan=100000',
  ],
};

const VERSION = process.versions.v8.split('.', 2).join('.');
/** About where the young generation stops growing in Node 20. */
const YOUNG_BYTES = 30 * 2 ** 20;

/** To be called once the program is loaded: under other flags V8 refuses cached bytecode, even that of Node itself. */
export function setV8Flags(): void {
  for (const flag of FLAGS_BY_VERSION[VERSION] ?? []) setFlagsFromString(flag);
}

/**
 * Node 24 lets the young generation grow four times as large, which saves the analysis no time. Its limit is fixed
 * before any script runs, so this is called between steps, and stops the growth instead.
 */
export function holdYoungGeneration(): void {
  if (VERSION !== '13.6') return;
  const size = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space')?.space_size ?? 0;
  setFlagsFromString(`--semi-space-growth-factor=${size < YOUNG_BYTES ? 2 : 1}`);
}
