/** Neither the order of handlers and files, nor the file that is open, decides what is found. */
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { seeded } from '../../seeded';
import { type Files, open, ROOT, settle, shortPath } from '../fixture';

const PLACES = ['LEFT', 'RIGHT', 'MIDDLE'];
const place = fc.constantFrom(...PLACES).map((name) => `state.${name}`);
const value = fc.oneof(
  fc.constantFrom('x', 'shlex.quote(x)', '"fixed"', '"<b>" + x'),
  place.map((name) => `${name}["key"]`),
);
const statement = fc.oneof(
  fc.tuple(place, value).map(([name, stored]) => `${name}["key"] = ${stored}`),
  value.map((used) => `os.system("ls " + ${used})`),
  value.map((used) => `self.write(${used})`),
);
const handlers = fc.array(fc.array(statement, { minLength: 1, maxLength: 3 }), { minLength: 2, maxLength: 5 });

function project(bodies: readonly string[][], order: readonly number[]): Files {
  const handler = (body: string[]) =>
    `import os, shlex, state\nimport tornado.web\nclass Page(tornado.web.RequestHandler):\n    def post(self):\n        x = self.get_argument("x")\n${body.map((line) => `        ${line}\n`).join('')}`;
  const routes = order.map((index) => `("/${index}", h${index}.Page)`).join(', ');
  return {
    ...Object.fromEntries(order.map((index) => [`h${index}.py`, handler(bodies[index])])),
    'state.py': PLACES.map((name) => `${name} = {"key": "start"}\n`).join(''),
    'app.py': `import tornado.web\n${order.map((index) => `import h${index}\n`).join('')}tornado.web.Application([${routes}])\n`,
  };
}

async function findingsOf(files: Files, opened?: string) {
  const workspace = await open(files);
  if (opened) workspace.setText(`${ROOT}/${opened}`, files[opened]);
  return settle(workspace).findings();
}

const places = (findings: Awaited<ReturnType<typeof findingsOf>>) =>
  findings.map(({ file, range, rule, severity }) => `${shortPath(file)}:${range.start.line} ${rule} ${severity}`);

describe('property: findings through shared state', () => {
  it('are the same in every detail whichever file is open', () =>
    fc.assert(
      fc.asyncProperty(handlers, fc.nat(), async (bodies, pick) => {
        const files = project(bodies, [...bodies.keys()]);
        assert.deepEqual(await findingsOf(files, `h${pick % bodies.length}.py`), await findingsOf(files));
      }),
      seeded(60),
    ));

  it('are at the same places when handlers and files are reordered', () =>
    fc.assert(
      fc.asyncProperty(handlers, async (bodies) => {
        const order = [...bodies.keys()];
        assert.deepEqual(
          places(await findingsOf(project(bodies, order.toReversed()))),
          places(await findingsOf(project(bodies, order))),
        );
      }),
      seeded(60),
    ));
});
