/**
 * Markdown as a test suite. Each `##` section is one project, and its prose says why. A code block is the file that its
 * info string names (```python db.py), by default `app.py`; blocks of one file are joined. Blocks before the first
 * section are put at the top of that file in every section. A `routes` block lists the expected table, a route a line:
 * the pattern, a space, the handler.
 */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import type { Files } from './fixture';
import { assertLabels, labelsOf } from './labels';

function filesOf(markdown: string, start: Files = {}): Files {
  const files = { ...start };
  for (const [, language, name, code] of markdown.matchAll(/^```(\w+)(?: (\S+))?\n(.*?)^```$/gms)) {
    const file = name ?? (language === 'routes' ? 'routes' : 'app.py');
    files[file] = (files[file] ?? '') + code;
  }
  return files;
}

export function sectionsOf(path: string): { title: string; files: Files }[] {
  const [preamble, ...sections] = readFileSync(path, 'utf8').split(/^## /m);
  return sections.map((section) => ({
    title: section.slice(0, section.indexOf('\n')),
    files: filesOf(section, filesOf(preamble)),
  }));
}

export async function assertSection({ routes, ...files }: Files) {
  assert.ok(routes !== undefined || labelsOf(files).length > 0, 'the section expects nothing');
  const workspace = await assertLabels(files);
  if (routes === undefined) return;
  const listed = workspace.routes().filter((route) => !route.fallback);
  assert.deepEqual(
    listed.map(({ pattern, handler }) => `${pattern} ${handler}`),
    routes.split('\n').filter(Boolean),
  );
}
