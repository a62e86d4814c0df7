// Writes dist/: the command, the server, its worker and the VS Code client, with the files that go beside them.
import { readFile, mkdir } from 'node:fs/promises';
import { createRequire } from 'node:module';
import path from 'node:path';
import process from 'node:process';
import * as esbuild from 'esbuild';
import { dist, writeToDist } from './dist.mjs';
import { thirdPartyNotices } from './notices.mjs';

const require = createRequire(import.meta.url);
const root = path.resolve(import.meta.dirname, '..');

const COMMAND = 'tornado-taint.js';
const SCHEMA = 'tornado-taint.schema.json';
const NOTICES = 'THIRD-PARTY-NOTICES.txt';
const BUNDLES = {
  [COMMAND]: 'server/src/cli/launch.ts',
  'command.js': 'server/src/cli/main.ts',
  'server.js': 'server/src/lsp/main.ts',
  'worker.js': 'server/src/lsp/background/launch.ts',
  'analysis.js': 'server/src/lsp/background/worker.ts',
  'extension.js': 'client/src/extension.ts',
};
const WASM_FILES = ['web-tree-sitter/web-tree-sitter.wasm', 'tree-sitter-python/tree-sitter-python.wasm'];

/** Returns the files whose code is in the bundle. */
async function bundle(name, entryPoint) {
  const result = await esbuild.build({
    absWorkingDir: root,
    entryPoints: [entryPoint],
    outfile: path.join(dist, name),
    bundle: true,
    write: false,
    metafile: true,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    // A bundle runs as a script of `node:vm`, which has no `import()`.
    supported: { 'dynamic-import': false },
    minify: !process.env.DEBUG_BUILD,
    external: ['vscode'],
    // The ES module build needs import.meta.url, which a CommonJS bundle lacks.
    alias: { 'web-tree-sitter': require.resolve('web-tree-sitter') },
    logLevel: 'warning',
  });
  const code = result.outputFiles[0].text;
  if (name === COMMAND) {
    await writeToDist(name, code.startsWith('#!') ? code : `#!/usr/bin/env node\n${code}`, 0o755);
  } else {
    await writeToDist(name, code);
  }
  const [{ inputs }] = Object.values(result.metafile.outputs);
  return Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0);
}

async function configJsonSchema() {
  const { toJsonSchema } = await import('@valibot/to-json-schema');
  const { require: requireTypeScript } = await import('tsx/cjs/api');
  const { configSchema } = requireTypeScript('../server/src/project/config/schema.ts', import.meta.url);
  // A check that JSON Schema cannot express is left to the server, which reports it as a diagnostic.
  const schema = toJsonSchema(configSchema, { typeMode: 'input', errorMode: 'ignore' });
  return `${JSON.stringify({ title: 'tornado-taint.toml', ...schema }, null, 2)}\n`;
}

/** One file's failure fails the build, but the other files are still written. */
async function attempt(name, write) {
  try {
    await write();
  } catch (error) {
    // esbuild has printed its own errors already.
    process.stderr.write(`Could not build dist/${name}${error.errors ? '' : `: ${error.message}`}\n`);
    process.exitCode = 1;
  }
}

await mkdir(dist, { recursive: true });
const bundledFiles = WASM_FILES.map((file) => require.resolve(file));
for (const file of bundledFiles) await writeToDist(path.basename(file), await readFile(file));
for (const [name, entryPoint] of Object.entries(BUNDLES)) {
  await attempt(name, async () => bundledFiles.push(...(await bundle(name, entryPoint))));
}
await attempt('*.cache', () => import('./code-caches.mjs'));
await attempt(SCHEMA, async () => writeToDist(SCHEMA, await configJsonSchema()));
await attempt(NOTICES, async () => writeToDist(NOTICES, await thirdPartyNotices(root, bundledFiles)));
