import { setFlagsFromString } from 'node:v8';

/**
 * The analysis is a large program that runs for seconds and makes many short-lived objects. With V8's defaults, much
 * of its CPU time goes into optimising code that is never hot for long, and into small collections.
 */
const FLAGS = ['--interrupt-budget=1000000', '--no-turbo-inlining', '--semi-space-growth-factor=16'];

/** Flags differ between versions of V8, which prints an error for one that it does not know. */
const LAST_KNOWN_V8 = 11;

export function setV8Flags(): void {
  if (Number.parseInt(process.versions.v8, 10) > LAST_KNOWN_V8) return;
  for (const flag of FLAGS) setFlagsFromString(flag);
}
