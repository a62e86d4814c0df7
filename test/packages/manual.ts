import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { REPOSITORY } from '../cli/command';

/** The YAML examples of the page on installing and CI that hold this text. */
export function examplesWith<T>(text: string): T[] {
  const page = readFileSync(join(REPOSITORY, 'docs/install.md'), 'utf8');
  const blocks = [...page.matchAll(/^```yaml\n(.*?)^```/gms)].map(([, block]) => block);
  const examples = blocks.filter((block) => block.includes(text));
  assert.notEqual(examples.length, 0, `no example holds ${text}`);
  return examples.map((block) => load(block) as T);
}
