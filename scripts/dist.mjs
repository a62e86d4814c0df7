// The folder that the build writes.
import { rename, writeFile } from 'node:fs/promises';
import path from 'node:path';

export const dist = process.env.TORNADO_TAINT_DIST ?? path.resolve(import.meta.dirname, '../dist');

/** Renames into place, so that a running editor or test never reads half a file. */
export async function writeToDist(name, contents, mode = 0o644) {
  const temporary = path.join(dist, `.${name}.${process.pid}`);
  await writeFile(temporary, contents, { mode });
  await rename(temporary, path.join(dist, name));
}
