/** Code is typed key by key, and after each key all the rest must be as it was. */
import assert from 'node:assert/strict';
import type { Workspace } from '../../server/src/analysis/workspace';
import { analyse, type Files, ROOT, settle, shortPath } from './fixture';

/** `Item` is safe only because of its route. */
const VIEWS = `import os
import tornado.web

class Item(tornado.web.RequestHandler):
    def get(self, number):
        os.system("show " + number)

class Run(tornado.web.RequestHandler):
    def get(self, name):
        os.system(name)

class New(tornado.web.RequestHandler):
    def get(self):
        pass
`;
const IMPORTS = 'import tornado.web\nfrom tornado.web import url\nimport views\nfrom views import Item, New, Run\n\n';
const CURSOR = '|';

const TABLES = {
  'at the top level': `ROUTES = [
    (r"/items/([0-9]+)", Item),
    |
    (r"/run/(.*)", Run),
]
app = tornado.web.Application(ROUTES)
`,
  'in a function': `def make_app():
    return tornado.web.Application([
        url(r"/run/(.*)", Run),
        |
        url(r"/items/([0-9]+)", Item),
    ], debug=True)
`,
  'that gets a prefix': `class App(tornado.web.Application):
    def __init__(self):
        rows = [
            |
            (r"/items/([0-9]+)", Item),
            (r"/run/(.*)", Run),
        ]
        super().__init__([("" + pattern, handler) for pattern, handler in rows])
`,
  'that a loop gives a prefix': `def make_app(prefix=""):
    rows = [
        (r"/items/([0-9]+)", Item),
        |
        (r"/run/(.*)", Run),
    ]
    handlers = []
    for row in rows:
        handlers.append(tuple(["" + row[0]] + list(row[1:])))
    return tornado.web.Application(handlers)
`,
  'whose last row has no comma': `app = tornado.web.Application([
    (r"/run/(.*)", Run),
    (r"/items/([0-9]+)", Item)
    |
])
`,
};

function project(app: string): Files {
  return { 'app.py': IMPORTS + app, 'views.py': VIEWS };
}

const findings = (workspace: Workspace): string[] =>
  workspace.findings().map(({ file, range, rule }) => `${shortPath(file)}:${range.start.line + 1} ${rule}`);
const routes = (workspace: Workspace): string[] =>
  workspace.routes().map(({ pattern, handler, range }) => `${range.start.line + 1} ${pattern} ${handler}`);
const problems = (workspace: Workspace): string[] =>
  workspace.problems().map(({ line, message }) => `${line + 1} ${message}`);

function edit(workspace: Workspace, file: string, text: string): void {
  workspace.setText(`${ROOT}/${file}`, text);
  settle(workspace);
}

/** The text after each key. With `pairs`, the editor closes brackets and quotes. */
function keystrokes(row: string, pairs: boolean): string[] {
  let closers = '';
  return [...row].map((key, index) => {
    if (closers.startsWith(key)) closers = closers.slice(1);
    else if (pairs) closers = ({ '(': ')', '[': ']', '"': '"' }[key] ?? '') + closers;
    return row.slice(0, index + 1) + closers;
  });
}

describe('typing a row into a route table', () => {
  for (const [where, table] of Object.entries(TABLES)) {
    for (const row of ['(r"/new", New),', 'url(r"/new/([a-z]+)", views.New, name="new"),']) {
      if (where.endsWith('a prefix') && row.startsWith('url')) continue;
      it(`${where} disturbs no other row: ${row}`, async () => {
        for (const [pairs, comma] of [
          [false, ''],
          [true, ''],
          [true, ','],
        ] as const) {
          const workspace = await analyse(project(table.replace(CURSOR, '')));
          const others = routes(workspace);
          assert.equal(others.length, 2);
          for (const typed of [...keystrokes(row.slice(0, -1), pairs).map((start) => start + comma), row]) {
            edit(workspace, 'app.py', IMPORTS + table.replace(CURSOR, typed));
            const kept = routes(workspace).filter((route) => /views\.(Item|Run)$/.test(route));
            assert.deepEqual(
              { typed, kept, found: findings(workspace) },
              { typed, kept: others, found: ['views.py:10 command-injection'] },
            );
          }
          const fresh = await analyse(project(table.replace(CURSOR, row)));
          assert.deepEqual(workspace.problems(), fresh.problems());
          // `url` after a row with no comma is a syntax error, and a fresh run has no earlier table.
          if (fresh.routes().length > 0) assert.deepEqual(workspace.routes(), fresh.routes());
        }
      });
    }
  }
});

describe('a row that lacks its comma', () => {
  for (const [first, second] of [
    ['(r"/items/([0-9]+)", Item)', '(r"/run/(.*)", Run)'],
    ['url(r"/items/([0-9]+)", Item)', '(r"/run/(.*)", Run)'],
    ['[r"/items/([0-9]+)", Item]', '[r"/run/(.*)", Run]'],
  ]) {
    it(`counts as both rows, and is a problem: ${first} ${second}`, async () => {
      const workspace = await analyse(
        project(`tornado.web.Application([\n    ${first}\n    ${second}\n    ${second?.replace('run', 'go')},\n])\n`),
      );
      assert.deepEqual(routes(workspace), [
        '7 /items/([0-9]+) views.Item',
        '8 /run/(.*) views.Run',
        '9 /go/(.*) views.Run',
      ]);
      assert.deepEqual(findings(workspace), ['views.py:10 command-injection']);
      assert.match(problems(workspace).join('\n'), /^7 A comma is missing.*\n8 A comma is missing.*$/);
    });
  }

  it('is not seen in a call that is meant', async () => {
    const calls = [
      '(lambda a, b: os.system(b))("/", name)',
      '(os.system)(name)',
      'os.system\n            (name)',
      'os.popen\n                ("/bin/" + name, "r")',
    ];
    for (const call of calls) {
      const workspace = await analyse({
        'views.py': VIEWS.replace('os.system("show " + number)', 'pass').replace(
          'os.system(name)',
          `[\n            ${call},\n        ]`,
        ),
      });
      assert.deepEqual([findings(workspace).length, problems(workspace)], [1, []], call);
    }
  });
});

describe('a statement that stops parsing', () => {
  const table = TABLES['at the top level'].replace(CURSOR, '');
  const breaks = [
    ['import Item, New, Run', 'import Item, New, Run,'],
    ['ROUTES = [', 'ROUTES = '],
    ['ROUTES = [', 'ROUTES = x'],
    ['Run),\n]\n', 'Run),\n'],
    ['Application(ROUTES)', 'Application(ROUTES, debug='],
    ['Application(ROUTES)', 'Application(ROUTES, debug=)'],
    ['([0-9]+)"', '([0-9]+)'],
  ] as const;
  for (const [before, after] of breaks) {
    it(`keeps its meaning, and runs nothing again: ${JSON.stringify(after)}`, async () => {
      const workspace = await analyse(project(table));
      const [listed, { startUps, units }] = [routes(workspace), workspace.work()];
      edit(workspace, 'app.py', (IMPORTS + table).replace(before, after));
      assert.deepEqual(routes(workspace), listed);
      assert.deepEqual([workspace.work().startUps, workspace.work().units], [startUps, units]);
    });
  }

  it('lets edits elsewhere count, and its findings move with the lines', async () => {
    const workspace = await analyse(project(table));
    let text = VIEWS;
    const change = (before: string, after: string): string[] => {
      edit(workspace, 'views.py', (text = text.replace(before, after)));
      return findings(workspace);
    };
    assert.deepEqual(change('os.system(name)', 'os.system(name +'), ['views.py:10 command-injection']);
    assert.match(problems(workspace).join(), /^10 Syntax error/);
    assert.deepEqual(change('import os\n', 'import os\n\n'), ['views.py:11 command-injection']);
    assert.deepEqual(change('        os.system(name', '        eval(name)\n        os.system(name'), [
      'views.py:11 code-injection',
      'views.py:12 command-injection',
    ]);
    assert.equal(change('pass', 'eval(self.request.body)').at(-1), 'views.py:16 code-injection');
    change('os.system(name +', 'print(name)');
    assert.deepEqual(workspace.findings(), (await analyse({ ...project(table), 'views.py': text })).findings());
  });

  it('costs nothing else of a pasted block', async () => {
    const workspace = await analyse(project(table));
    edit(workspace, 'views.py', VIEWS.replace('pass', 'x = self.request.body\n        y = = 1\n        eval(x)'));
    assert.equal(findings(workspace).at(-1), 'views.py:16 code-injection');
  });
});
