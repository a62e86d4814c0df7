/** The manual's page of rules says what the product does. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { RULE_HELP } from '../../server/src/features/rule-help';
import { RULE_CWES, RULE_NAMES } from '../../server/src/project/config/model';
import { analyse } from './fixture';

const page = readFileSync(join(__dirname, '../../docs/rules.md'), 'utf8').replaceAll('\r\n', '\n');
const sections = new Map(
  page
    .split(/^## /m)
    .slice(1)
    .map((section) => [section.slice(0, section.indexOf('\n')), section]),
);

function block(section: string, info: string): string | undefined {
  return new RegExp(`^\`\`\`${info}\\n(.*?)^\`\`\`$`, 'ms').exec(section)?.[1];
}

/** Analyses an example as the body of a handler's method, with the section's configuration. */
async function findingsOf(section: string, example: 'unsafe' | 'safe') {
  const [body, config] = [block(section, `python ${example}`), block(section, 'toml')];
  assert.ok(body, `there is no ${example} example`);
  const head = 'import tornado.web\nclass Handler(tornado.web.RequestHandler):\n    async def post(self):\n';
  const workspace = await analyse({
    'app.py': head + body.replace(/^(?=.)/gm, '        '),
    ...(config ? { 'tornado-taint.toml': config } : {}),
  });
  assert.deepEqual(workspace.problems(), []);
  return workspace.findings().map(({ rule, severity }) => `${severity}: ${rule}`);
}

describe('docs/rules.md', () => {
  it('has one section for each rule', () => assert.deepEqual([...sections.keys()], RULE_NAMES));

  for (const rule of RULE_NAMES) {
    const section = sections.get(rule) ?? '';

    it(`${rule}: agrees with the help that findings carry`, () => {
      const { description, fix } = RULE_HELP[rule];
      const prose = section.replace(/\s+/g, ' ');
      const heading = RULE_CWES[rule].map((cwe) => `CWE-${cwe}`).join(', ') || 'No CWE';
      for (const sentence of [`${heading}. ${description}`, fix]) assert.ok(prose.includes(sentence), sentence);
    });

    it(`${rule}: the unsafe example is an error`, async () =>
      assert.deepEqual(await findingsOf(section, 'unsafe'), [`error: ${rule}`]));

    it(`${rule}: the safe example is quiet`, async () => assert.deepEqual(await findingsOf(section, 'safe'), []));
  }
});
