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
  '--no-turbo-loop-peeling',
  '--no-use-osr',
  '--no-allocation-site-pretenuring',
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
/** How far the old generation may grow between two collections, within these shares of its size. */
const GARBAGE_BYTES = 70 * 2 ** 20;
const GROWTH_PERCENT = { least: 15, most: 300 };

/** To be called once the program is loaded: under other flags V8 refuses cached bytecode, even that of Node itself. */
export function setV8Flags(): void {
  for (const flag of FLAGS_BY_VERSION[VERSION] ?? []) setFlagsFromString(flag);
}

/**
 * To be called between steps, as the heap's limits are fixed before any script runs. V8 lets the old generation grow to four
 * times what was alive before it collects again, and Node 24 the young one to four times the size that is of any use.
 */
export function holdHeap(): void {
  if (!(VERSION in FLAGS_BY_VERSION)) return;
  const spaces = getHeapSpaceStatistics();
  const sizeOf = (name: string): number => spaces.find((space) => space.space_name === name)?.space_size ?? 0;
  const percent = Math.round((100 * GARBAGE_BYTES) / sizeOf('old_space'));
  setFlagsFromString(
    `--heap-growing-percent=${Math.min(Math.max(percent, GROWTH_PERCENT.least), GROWTH_PERCENT.most)}`,
  );
  if (VERSION === '13.6') setFlagsFromString(`--semi-space-growth-factor=${sizeOf('new_space') < YOUNG_BYTES ? 2 : 1}`);
}
