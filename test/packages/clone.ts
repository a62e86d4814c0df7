import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY } from '../cli/command';
import { scratch } from '../host/scratch';

const NOT_NEEDED = ['.git', '.cache', 'dist', 'node_modules', 'test', 'wheels'].map((name) => join(REPOSITORY, name));

/** The project as a fresh clone has it, but with its uncommitted changes. */
export function freshCopy(): string {
  const copy = scratch();
  cpSync(REPOSITORY, copy, { recursive: true, filter: (file) => !NOT_NEEDED.includes(file) });
  return copy;
}

/** Makes the folder a repository of one commit, and returns that commit. The user's own git config is not read. */
export function commitAll(cwd: string): string {
  const env = { PATH: process.env.PATH, HOME: scratch() };
  const git = (...args: string[]): string => execFileSync('git', args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
  git('init');
  git('add', '.');
  git('-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-m', 'Copy');
  return git('rev-parse', 'HEAD').trim();
}

const OF_THIS_PROJECT =
  /^(npm_(package|lifecycle)_|npm_config_(local_|global_)?prefix$|INIT_CWD$|VIRTUAL_ENV$|CONDA_PREFIX$)/;

/** The environment of a user's shell, without what `npm run` tells its scripts. npm's cache has all that is needed. */
export const USER_ENVIRONMENT: NodeJS.ProcessEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OF_THIS_PROJECT.test(name))),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
};
