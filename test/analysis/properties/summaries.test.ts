/** Cheap helpers are interpreted at every call, so they show what their costly twins must give through summaries. */
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { seeded } from '../../seeded';
import { analyse } from '../fixture';

const HELPERS = {
  'same(text)': 'return text',
  'quoted(text)': 'return shlex.quote(text)',
  'fill(box, text)': 'box[0] = text',
  'copy(target, source)': 'target[0] = source[0]',
  'wrap(text)': 'return [text]',
  'first(box)': 'return box[0]',
  'checked(text)': 'assert text.isalnum()\n    return text',
  'is_word(text)': 'return True if text.isalnum() else False',
};

const box = fc.constantFrom('left', 'right');
const plain = fc.constantFrom('x', 'y', 'word', '"fixed"', 'left[0]', 'right[0]');
const text = fc.oneof(
  plain,
  fc.tuple(fc.constantFrom('same', 'quoted', 'checked'), plain).map(([helper, passed]) => `${helper}(${passed})`),
  box.map((name) => `first(${name})`),
);
const statement = fc.oneof(
  text.map((value) => `word = ${value}`),
  fc.tuple(box, text).map(([name, value]) => `fill(${name}, ${value})`),
  fc.tuple(box, box).map(([target, source]) => `copy(${target}, ${source})`),
  fc.tuple(box, text).map(([name, value]) => `${name} = wrap(${value})`),
  fc.tuple(box, box).map(([name, other]) => `${name} = ${other}`),
  fc.tuple(plain, plain).map(([tested, used]) => `if is_word(${tested}): os.system("ls " + ${used})`),
  fc
    .tuple(plain, plain)
    .map(([tested, used]) => `if self.current_user: checked(${tested}); os.system("ls " + ${used})`),
  text.map((value) => `os.system("ls " + ${value})`),
);
const body = fc.array(statement, { minLength: 15, maxLength: 30 });

/** The lines with a finding, when each helper starts with this many idle statements. */
async function reported(statements: readonly string[], padding: number) {
  const idle = '    unused = len("w")\n'.repeat(padding);
  const helpers = Object.entries(HELPERS).map(([head, last]) => `def ${head}:\n${idle}    ${last}\n`);
  const verb = [
    'x = self.get_argument("x")',
    'y = self.get_argument("y")',
    'word, left, right = "w", ["l"], ["r"]',
    ...statements,
  ];
  const workspace = await analyse({
    'helpers.py': `import shlex\n${helpers.join('')}`,
    'app.py': `import os, tornado.web\nfrom helpers import *\nclass Page(tornado.web.RequestHandler):\n    def post(self):\n${verb.map((line) => `        ${line}\n`).join('')}`,
  });
  return workspace.findings().map(({ range }) => range.start.line);
}

describe('property: costly helpers', () => {
  it('give the same findings through exact summaries', () =>
    fc.assert(
      fc.asyncProperty(body, async (statements) =>
        assert.deepEqual(await reported(statements, 150), await reported(statements, 0)),
      ),
      seeded(40),
    ));

  it('lose no finding at the coarse level', () =>
    fc.assert(
      fc.asyncProperty(body, async (statements) => {
        const coarse = await reported(statements, 1500);
        for (const line of await reported(statements, 0)) assert.ok(coarse.includes(line), `line ${line + 1} is lost`);
      }),
      seeded(20),
    ));
});
