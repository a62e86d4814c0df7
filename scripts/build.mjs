// Bundles the command, the server, its worker and the VS Code client into dist/.
import { readFile, mkdir, rename, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import path from 'node:path';
import process from 'node:process';
import * as esbuild from 'esbuild';

const require = createRequire(import.meta.url);
const root = path.resolve(import.meta.dirname, '..');
const dist = path.join(root, 'dist');

const COMMAND = 'tornado-taint.js';
const BUNDLES = {
  [COMMAND]: 'server/src/cli/main.ts',
  'server.js': 'server/src/lsp/main.ts',
  'worker.js': 'server/src/lsp/worker.ts',
  'extension.js': 'client/src/extension.ts',
};
const WASM_FILES = ['web-tree-sitter/web-tree-sitter.wasm', 'tree-sitter-python/tree-sitter-python.wasm'];

/** Renames into place, so that a running editor or test never reads half a file. */
async function writeToDist(name, contents, mode = 0o644) {
  const temporary = path.join(dist, `.${name}.${process.pid}`);
  await writeFile(temporary, contents, { mode });
  await rename(temporary, path.join(dist, name));
}

async function bundle(name, entryPoint) {
  const result = await esbuild.build({
    absWorkingDir: root,
    entryPoints: [entryPoint],
    outfile: path.join(dist, name),
    bundle: true,
    write: false,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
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
}

await mkdir(dist, { recursive: true });
for (const file of WASM_FILES) {
  await writeToDist(path.basename(file), await readFile(require.resolve(file)));
}
for (const [name, entryPoint] of Object.entries(BUNDLES)) {
  try {
    await bundle(name, entryPoint);
  } catch (error) {
    // esbuild has printed its own errors already.
    process.stderr.write(`Could not build dist/${name}${error.errors ? '' : `: ${error}`}\n`);
    process.exitCode = 1;
  }
}
