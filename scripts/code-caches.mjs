// Compiles the bundles of dist/ to bytecode for the Node that runs this. The build does; so may any other Node, after it.
// A wheel's runtime does so for the copy that TORNADO_TAINT_DIST names.
import { Buffer } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { require as requireTypeScript } from 'tsx/cjs/api';
import { dist, writeToDist } from './dist.mjs';

const { cacheFileOf, compileBundle } = requireTypeScript('../server/src/host/bundles.ts', import.meta.url);

for (const name of ['command.js', 'server.js', 'analysis.js']) {
  const file = path.join(dist, name);
  const source = await readFile(file);
  // V8 would leave each function until its first call. The flag is put back because a cache records the flags.
  setFlagsFromString('--no-lazy');
  const script = compileBundle(file, source);
  setFlagsFromString('--lazy');
  await writeToDist(cacheFileOf(name), Buffer.concat([source, script.createCachedData()]));
}
