import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readProject } from './fixture';
import { assertLabels } from './labels';

const CASES = join(__dirname, '..', 'cases');

describe('the labelled cases', () => {
  for (const group of readdirSync(CASES, { withFileTypes: true }).filter((entry) => entry.isDirectory())) {
    for (const name of readdirSync(join(CASES, group.name))) {
      it(`${group.name}/${name}`, async () => {
        const { 'routes.json': table, ...files } = readProject(join(CASES, group.name, name));
        const workspace = await assertLabels(files);
        const rows = (routes: { pattern: string; handler: string }[]) =>
          routes.map(({ pattern, handler }) => `${pattern} ${handler}`);
        assert.deepEqual(rows(workspace.routes().filter((route) => !route.fallback)), rows(JSON.parse(table)));
      });
    }
  }
});
