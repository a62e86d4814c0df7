// Writes wheels/ from dist/: a wheel for this platform, or with --all one for each platform.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { dist } from '../dist.mjs';
import { writeWheel } from './archive.mjs';
import { fetchRuntime, NODE_VERSION, RUNTIMES } from './runtimes.mjs';

const root = path.resolve(import.meta.dirname, '../..');
const wheels = path.join(root, 'wheels');
const read = (file) => readFileSync(path.resolve(root, file));
const manifest = JSON.parse(read('package.json'));

const PACKAGE = 'tornado_taint';
const NOTICES = 'THIRD-PARTY-NOTICES.txt';

/** Node's name for this platform. The Linux binaries need glibc, so a system with another C library has none of its own. */
function thisPlatform() {
  const lacksGlibc = process.platform === 'linux' && !process.report.getReport().header.glibcVersionRuntime;
  return `${process.platform}-${process.arch}${lacksGlibc ? '-musl' : ''}`;
}

/** The files of dist/ that the command needs. A runtime that can run here adds its own bytecode. */
function bundleFiles(runnableRuntime) {
  const copy = mkdtempSync(path.join(tmpdir(), 'tornado-taint-wheel-'));
  try {
    cpSync(dist, copy, {
      recursive: true,
      filter: (file) => !/^\.|\.cache$|^extension\.js$/.test(path.basename(file)),
    });
    if (runnableRuntime) {
      const env = { ...process.env, TORNADO_TAINT_DIST: copy };
      execFileSync(runnableRuntime, [path.join(root, 'scripts/code-caches.mjs')], { env, stdio: 'inherit' });
    }
    const names = readdirSync(copy).sort();
    return names.map((name) => ({ name: `${PACKAGE}/dist/${name}`, content: read(path.join(copy, name)) }));
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}

function buildWheel(platform) {
  const runtime = RUNTIMES[platform];
  const { executable, licence } = fetchRuntime(runtime);
  const launcher = ['__init__.py', '__main__.py'].map((name) => `${PACKAGE}/${name}`);
  return writeWheel(wheels, {
    name: manifest.name,
    version: manifest.version,
    platform: runtime.tag,
    metadata: [
      ['Summary', manifest.description],
      ['Keywords', manifest.keywords.join(',')],
      ['Requires-Python', '>=3.8'],
    ],
    description: `${read('client/python/README.md')}\nThis wheel holds Node.js ${NODE_VERSION}.\n`,
    scripts: { [manifest.name]: `${PACKAGE}.__main__:main` },
    files: [
      ...launcher.map((name) => ({ name, content: read(`client/python/${name}`) })),
      ...bundleFiles(platform === thisPlatform() ? executable : undefined),
      // Node looks upwards for this, and the environment may lie in a project whose own says that scripts are ES modules.
      { name: `${PACKAGE}/package.json`, content: '{ "type": "commonjs" }\n' },
      { name: `${PACKAGE}/${runtime.binary}`, content: read(executable), executable: true },
    ],
    licences: [
      { name: 'LICENSE', content: read('LICENSE') },
      { name: 'LICENSE-Node.js', content: read(licence) },
      { name: NOTICES, content: read(path.join(dist, NOTICES)) },
    ],
  });
}

try {
  const { all } = parseArgs({ options: { all: { type: 'boolean' } } }).values;
  const known = Object.keys(RUNTIMES);
  if (!all && !known.includes(thisPlatform())) {
    throw new Error(`there is no runtime for ${thisPlatform()}. With --all, wheels are built for ${known.join(', ')}`);
  }
  mkdirSync(wheels, { recursive: true });
  for (const platform of all ? known : [thisPlatform()]) console.log(path.relative(root, await buildWheel(platform)));
} catch (error) {
  console.error(`Could not build the wheel: ${error.message}`);
  process.exitCode = 1;
}
