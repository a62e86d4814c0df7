import assert from 'node:assert/strict';
import { CASE_NAMES, readCase } from './labelled-cases';
import { assertLabels } from './labels';

function rows(routes: readonly { pattern: string; handler: string }[]): string[] {
  return routes.map(({ pattern, handler }) => `${pattern} ${handler}`);
}

describe('the labelled cases', () => {
  for (const name of CASE_NAMES) {
    it(name, async () => {
      const { files, routes } = readCase(name);
      const workspace = await assertLabels(files);
      assert.deepEqual(rows(workspace.routes().filter((route) => !route.fallback)), rows(routes));
    });
  }
});
