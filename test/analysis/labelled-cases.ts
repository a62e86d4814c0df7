/**
 * The small apps in `test/cases/`, a folder to each, with their routes in `routes.json`. They are model-labelled, in
 * the comments of `labels.ts`; docs/accuracy.md says how the labels were confirmed.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Files } from './fixture';

const CASES = join(__dirname, '../cases');

/** `guards/fixed_host` */
export const CASE_NAMES = readdirSync(CASES, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .flatMap(({ name: group }) => readdirSync(join(CASES, group)).map((name) => `${group}/${name}`));

export function readCase(name: string): { files: Files; routes: { pattern: string; handler: string }[] } {
  const { 'routes.json': table, ...files } = readFolder(join(CASES, name));
  return { files, routes: JSON.parse(table) };
}

function readFolder(folder: string): Files {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = entries.map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(
    paths.map((path) => [relative(folder, path).replaceAll('\\', '/'), readFileSync(path, 'utf8')]),
  );
}
