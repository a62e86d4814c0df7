/**
 * Runs a bundle of `dist/` from the bytecode that the build left beside it, which saves compiling it on each start.
 * Nothing is written at run time, so a cache is as trustworthy as its bundle. V8 refuses one that was made by another
 * version or under other flags, and then compiles the source as usual.
 */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';

type Wrapper = (module: object, exports: object, require: NodeJS.Require, file: string, folder: string) => void;

export function cacheFileOf(bundle: string): string {
  return `${bundle}.${process.arch}-${process.versions.v8}.cache`;
}

export function compileBundle(file: string, source: Buffer, cachedData?: Buffer): Script {
  const wrapped = `(function (module, exports, require, __filename, __dirname) {${source.toString()}\n})`;
  return new Script(wrapped, { filename: file, cachedData });
}

/** A cache file starts with a copy of its source, of which V8 itself compares only the length. */
export function cachedBytecode(file: string, source: Buffer): Buffer | undefined {
  try {
    const cache = readFileSync(cacheFileOf(file));
    return source.equals(cache.subarray(0, source.length)) ? cache.subarray(source.length) : undefined;
  } catch {
    return undefined;
  }
}

/** Returns what the bundle exports. */
export function runBundle(name: string, folder = __dirname): unknown {
  const file = join(folder, name);
  const source = readFileSync(file);
  const wrapper = compileBundle(file, source, cachedBytecode(file, source)).runInThisContext() as Wrapper;
  const bundle = { exports: {} };
  wrapper(bundle, bundle.exports, createRequire(file), file, dirname(file));
  return bundle.exports;
}
