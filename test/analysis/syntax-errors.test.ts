/** What code that does not parse costs, and that it is listed. */
import assert from 'node:assert/strict';
import type { JsonReport } from '../cli/command';
import { analyse, shortPath } from './fixture';
import { READ, SINK, survives } from './limits/fixture';

describe('half-typed code', () => {
  const project = (typed: string) => ({
    'app.py': `import os
import tornado.web

def shell(x):
    """Runs a command."""
    ${SINK}

class Above(tornado.web.RequestHandler):
    def get(self):
        shell(self.get_argument("above"))

class Typing(tornado.web.RequestHandler):
    def get(self):
        eval(self.get_argument("before"))  # finding: code-injection

    def post(self):
        ${READ}
        ${typed}

    def put(self):
        """Takes (almost) anything."""
        eval(self.get_argument('after'))  # finding: code-injection

class Below(tornado.web.RequestHandler):
    def get(self, name):
        open(f"/srv/{name}")  # finding: path-traversal

tornado.web.Application([("/above", Above), ("/typing", Typing), ("/below/(.*)", Below)])
`,
  });
  let whole: JsonReport;
  before(() => (whole = survives(project('pass'))));

  const unclosed = ['print(x', 'y = [x, {"a": (', 'y = "text', "y = 'it", 'y = f"{x', 'y = f"{x!r:{', 'y = """text'];
  const unfinished = ["y = f'''{x}", 'y = x.', 'y = x + \\', 'y = lambda', 'print(x))'];
  const headers = ['if x', 'for y in', 'try:', 'else:', 'def inner(', 'class', '@'];
  for (const typed of [...unclosed, ...unfinished, ...headers]) {
    it(`\`${typed}\` neither drops nor moves the findings of other functions`, () => {
      const { findings, summary, problems } = survives(project(typed));
      assert.deepEqual(findings, whole.findings);
      assert.deepEqual(summary, { ...whole.summary, complete: false });
      assert.deepEqual([...new Set(problems.map(({ file }) => file))], ['app.py']);
    });
  }
});

describe('a syntax error', () => {
  for (const bases of ['(base.Base)', '(base.Base, :', '(base.Base, base.):', '(base., base.Base):']) {
    it(`in \`class Page${bases}\` keeps the findings of its methods`, async () => {
      const workspace = await analyse({
        'base.py':
          'import tornado.web\nclass Base(tornado.web.RequestHandler):\n    def param(self): return self.request.body\n',
        'page.py': `import base\nclass Page${bases}\n    def get(self):\n        eval(self.param())\n`,
      });
      assert.deepEqual(
        workspace.findings().map(({ rule }) => rule),
        ['code-injection'],
      );
      assert.deepEqual(
        workspace.problems().map(({ line, kind }) => [line + 1, kind]),
        [[2, 'syntax']],
      );
    });
  }

  it('is listed even in a large project, in a function of a file that nothing imports', async () => {
    const workspace = await analyse({
      'tables.py': 'LIMIT = 1\n'.repeat(100_000),
      'unused.py': 'def half():\n    return 1 +\n',
    });
    assert.deepEqual(
      workspace.problems().map(({ file, line, kind }) => `${shortPath(file)}:${line + 1} ${kind}`),
      ['unused.py:2 syntax'],
    );
  });
});
