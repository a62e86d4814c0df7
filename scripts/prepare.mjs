// npm runs this after `npm ci`, before `npm pack`, and in its temporary clone when installing from git.
import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import path from 'node:path';

const root = realpathSync(path.resolve(import.meta.dirname, '..'));

/**
 * To build a git dependency npm runs `npm install` in a temporary clone, and passes `--global` on to it. That links the
 * clone into the global folder. The package would then be unpacked through the link, and be deleted with the clone.
 */
function replaceLinkToTemporaryClone() {
  const { npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: inTemporaryClone } = process.env;
  if (!prefix || !inTemporaryClone) return;
  const installed = path.join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', 'tornado-taint');
  if (installed === root || !existsSync(installed) || realpathSync(installed) !== root) return;
  unlinkSync(installed);
  mkdirSync(installed);
}

// A global install, or packing a fresh clone, brings no development dependencies.
if (!existsSync(path.join(root, 'node_modules', 'esbuild'))) {
  const flags = '--global=false --location=project --dry-run=false --ignore-scripts --include=dev --no-audit --no-fund';
  // Standard output is left to `npm pack`, whose callers read the tarball's name from it.
  execSync(`npm ci ${flags}`, { cwd: root, stdio: ['ignore', 2, 2] });
}
await import('./build.mjs');
replaceLinkToTemporaryClone();
