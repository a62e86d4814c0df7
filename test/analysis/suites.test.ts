import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { assertSection, sectionsOf } from './markdown-suite';

/** SUITES names another folder of suites, to try cases before they are added. */
const folder = process.env.SUITES ?? join(__dirname, 'suites');

for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.md'))
  .sort()) {
  describe(name, () => {
    for (const { title, files } of sectionsOf(join(folder, name))) it(title, () => assertSection(files));
  });
}
