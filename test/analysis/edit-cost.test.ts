/** How much an edit costs, counted and not timed. Each test also sees that the work left out was not needed. */
import assert from 'node:assert/strict';
import { analyse, type Files, open, ROOT, settle } from './fixture';

const PROJECT: Files = {
  'main.py': `import tornado.web
import pages
import notes

def prefix():
    return "/v1"

def usage():
    print("main.py PORT")

def make_app():
    return tornado.web.Application([
        (prefix() + "/search", pages.Search),
        ("/report", pages.Report),
        ("/post", notes.Post),
        ("/board", notes.Board),
    ])
`,
  'base.py': `import tornado.web

class Base(tornado.web.RequestHandler):
    def prepare(self):
        self.user = "guest"
`,
  'pages.py': `import os
from base import Base
from text import tidy

class Search(Base):
    """Finds entries."""

    def get(self):
        self.render("search.html", query=tidy(self.get_argument("query")))

    def post(self):
        os.system("reindex " + tidy(self.get_argument("part")))

class Report(Base):
    def get(self):
        os.system("report " + self.user)
`,
  'notes.py': `from base import Base

NOTES = []

class Post(Base):
    def post(self):
        NOTES.append(self.get_argument("note"))
        self.set_status(201)

class Board(Base):
    def get(self):
        self.write("<br>".join(NOTES))
`,
  'text.py': `def tidy(text):
    return text.strip()

def unused(text):
    return text.lower()
`,
  'search.html': '<h1>Search</h1>\n{% raw query %}\n',
};

const NEW_HANDLER = 'class Run(Base):\n    def get(self):\n        eval(self.get_argument("code"))\n';
const ALL_UNITS = 5;
/** `Post` reads the list too, to append to it. */
const READERS = 2;
/** `Board` runs alone, and then on what `Post` has stored. */
const BOARD_AGAIN = 1;
const NOTHING = { startUps: 0, units: 0 };

type Edit = readonly [file: string, before: string, after: string];

/** The work after these edits, which all arrive before the next step. */
async function workAfter(...edits: Edit[]) {
  const files = { ...PROJECT };
  const workspace = await analyse(PROJECT);
  const before = workspace.work();
  for (const [file, old, replacement] of edits) {
    assert.ok((files[file] ?? '').includes(old), `${file} does not hold ${old}`);
    files[file] = (files[file] ?? '').replace(old, replacement);
    workspace.setText(`${ROOT}/${file}`, files[file]);
  }
  const after = settle(workspace).work();
  const fresh = await analyse(files);
  assert.deepEqual([workspace.findings(), workspace.routes()], [fresh.findings(), fresh.routes()]);
  return { startUps: after.startUps - before.startUps, units: after.units - before.units };
}

function costs(units: number, title: string, ...edits: Edit[]): void {
  it(title, async () => assert.deepEqual(await workAfter(...edits), { startUps: 0, units }));
}

describe('the work', () => {
  it('of the first analysis is one start-up and one run of each unit, and another for the readers of shared state', async () => {
    const workspace = await analyse(PROJECT);
    const { startUps, units } = workspace.work();
    assert.equal(startUps, 1);
    assert.ok(units >= ALL_UNITS && units <= ALL_UNITS + READERS, `${units} units ran`);
    assert.equal(workspace.findings().length, 3);
  });

  describe('is none', () => {
    for (const [what, text] of [
      ['a comment', '# a remark'],
      ['a blank line', ''],
    ]) {
      for (const file of Object.keys(PROJECT).filter((name) => name.endsWith('.py'))) {
        it(`for ${what} above any line of ${file}`, async () => {
          const workspace = await analyse(PROJECT);
          const { startUps, units } = workspace.work();
          const lines = PROJECT[file].split('\n');
          for (const at of lines.keys()) {
            workspace.setText(`${ROOT}/${file}`, lines.toSpliced(at, 0, text).join('\n'));
            const after = settle(workspace).work();
            assert.deepEqual({ at, startUps: after.startUps, units: after.units }, { at, startUps, units });
          }
        });
      }
    }

    costs(0, 'for a comment that moves findings', ['pages.py', 'import os', '# Pages.\n\nimport os  # for system']);
    costs(0, 'for a comment that holds an assignment', [
      'pages.py',
      '    def post',
      '    # self.user = "root"\n    def post',
    ]);
    costs(0, 'for a comment that holds a class', ['pages.py', 'class Report', '# class Old(Base):\nclass Report']);
    costs(0, 'for a comment that holds a route', [
      'main.py',
      'def usage',
      '# app.add_handlers(".*", [("/old", Old)])\ndef usage',
    ]);
    costs(0, 'for a docstring', ['pages.py', 'Finds entries.', 'Finds entries\n    by name.']);
    costs(0, 'for spacing and quotes', [
      'notes.py',
      'self.get_argument("note")',
      "\n            self.get_argument( 'note' )",
    ]);
    costs(0, 'for the body of a function that nothing calls', ['text.py', 'lower', 'upper']);
    costs(0, 'for such a body in the module that builds the app', ['main.py', 'PORT', 'HOST PORT']);

    it('for opening, saving and closing a file', async () => {
      const workspace = await analyse(PROJECT);
      const before = workspace.work();
      const path = `${ROOT}/main.py`;
      workspace.setText(path, PROJECT['main.py']);
      settle(workspace).diskChanged([path]);
      settle(workspace).closeText(path);
      const after = settle(workspace).work();
      assert.deepEqual({ startUps: after.startUps - before.startUps, units: after.units - before.units }, NOTHING);
    });
  });

  describe('after an edit to a body is only', () => {
    costs(1, 'the unit of that verb', ['pages.py', '"report " + self.user', 'self.get_argument("kind")']);
    costs(1, 'that unit, not the other verbs of its class', ['pages.py', 'reindex', 'rebuild']);
    costs(0, 'nothing, when the line is half typed', ['pages.py', 'self.user)', 'self.user']);
    costs(1, 'that unit, when it gains an attribute', [
      'pages.py',
      'os.system("report',
      'self.kind = 1\n        os.system("report',
    ]);
    costs(1, 'that unit, when it gains an import', [
      'pages.py',
      'os.system("report',
      'import shlex\n        os.system("report',
    ]);
    costs(1, 'that unit, once for several keys', ['pages.py', 'reindex', 'r'], ['pages.py', '"r ', '"run ']);
    costs(2, 'the units that call a helper', ['text.py', 'text.strip()', 'str(int(text))']);
    costs(1, 'the unit that renders a template', ['search.html', '{% raw query %}', '{{ query }}']);
    costs(ALL_UNITS + BOARD_AGAIN, "the units of a base class's subclasses", [
      'base.py',
      '"guest"',
      'self.get_cookie("user")',
    ]);
  });

  describe('on shared state is only', () => {
    costs(1 + BOARD_AGAIN, 'the reader, after an edit to it', ['notes.py', '<br>', '<hr>']);
    costs(1, 'the writer, while it stores the same', ['notes.py', '201', '204']);

    const edits: Record<string, Edit> = {
      'other input': ['notes.py', '"note"', '"text"'],
      'no more': ['notes.py', 'NOTES.append(', 'print('],
    };
    for (const [what, edit] of Object.entries(edits)) {
      it(`the writer and the readers, when it stores ${what}`, async () => {
        const { startUps, units } = await workAfter(edit);
        assert.equal(startUps, 0);
        assert.ok(units <= 1 + READERS, `${units} units ran`);
      });
    }
  });

  describe('after any other edit is one start-up, and only', () => {
    const restarts = (units: number, title: string, ...edits: Edit[]): void =>
      void it(title, async () => assert.deepEqual(await workAfter(...edits), { startUps: 1, units }));

    restarts(0, 'nothing, for an import that nothing uses', ['pages.py', 'import os', 'import shlex\nimport os']);
    restarts(0, 'nothing, for a function', ['text.py', 'def tidy', 'def first(): pass\n\ndef tidy']);
    restarts(0, 'nothing, for a constant', ['notes.py', 'NOTES = []', 'LIMIT = 10\nNOTES = []']);
    restarts(0, 'nothing, for a method that nothing calls', ['base.py', '    def', '    def log(self): pass\n    def']);
    restarts(0, 'nothing, for a class that is no handler', ['pages.py', 'class Search', 'class A: pass\nclass Search']);
    restarts(0, 'nothing, for the signature of an unused function', ['text.py', 'unused(text', 'unused(text, n=1']);
    restarts(0, 'nothing, for a file that nothing imports', ['extra.py', '', 'def extra(): pass\n']);
    restarts(2, 'the users of a name that an import rebinds', ['pages.py', 'import os', 'import other as os']);
    restarts(2, 'the callers, for a signature', ['text.py', 'tidy(text', 'tidy(first, text="none"']);
    restarts(1, 'the verb, for its own signature', ['pages.py', 'post(self', 'post(self, part=None']);
    restarts(1, 'the verb, for a decorator', ['pages.py', '    def post', '    @staticmethod\n    def post']);
    restarts(1, 'the new verb', [
      'pages.py',
      '    def post',
      '    def put(self): eval(self.request.body)\n    def post',
    ]);
    restarts(1, 'the handler that overrides a hook', [
      'pages.py',
      'class Report(Base):\n',
      'class Report(Base):\n    def prepare(self): self.user = self.get_cookie("user")\n',
    ]);
    restarts(1, 'the new handler', ['pages.py', 'class Report', `${NEW_HANDLER}\nclass Report`]);
    restarts(1, 'the handler of a new file', ['extra.py', '', `from base import Base\n${NEW_HANDLER}`]);
    restarts(2, 'the users of a library that a new file hides', ['os.py', '', 'def system(command): pass\n']);
    restarts(1, 'the handler of a new route', ['main.py', '("/report"', '("/old", pages.Report),\n("/report"']);
    restarts(1, 'the handler of a changed route', ['main.py', '/report', '/reports']);
    restarts(2, 'the handler whose route a changed body builds', ['main.py', '/v1', '/v2']);
    restarts(2, 'the verbs of a class with a new base', ['pages.py', 'Report(Base)', 'Report(Search)']);
    restarts(
      3 + BOARD_AGAIN,
      'the same for several edits in a row',
      ['main.py', '/v1', '/v2'],
      ['main.py', '/board', '/wall'],
    );
    restarts(0, 'nothing, when a writer is only moved', ['notes.py', 'from base', 'import re\nfrom base']);
    restarts(2, 'the reader, and what is left of the writer, when its verb is removed', [
      'notes.py',
      'def post(self)',
      'def unused(self)',
    ]);
    restarts(ALL_UNITS + BOARD_AGAIN, 'every unit, for a setting', ['main.py', '    ])', '    ], autoescape=None)']);
  });

  describe('before an open file is settled', () => {
    const edits: Record<string, Edit> = {
      'an import': ['pages.py', 'import os', 'import other as os'],
      'a signature': ['text.py', 'tidy(text', 'tidy(first, text="none"'],
      'a verb': ['pages.py', '    def post', '    def put(self): eval(self.request.body)\n    def post'],
      'a handler': ['pages.py', 'class Report', `${NEW_HANDLER}\nclass Report`],
    };
    for (const [what, [file, old, replacement]] of Object.entries(edits)) {
      it(`includes no start-up for ${what}`, async () => {
        const [workspace, text] = [await analyse(PROJECT), PROJECT[file].replace(old, replacement)];
        const [path, before] = [`${ROOT}/${file}`, workspace.findings()];
        workspace.setText(path, text);
        while (!workspace.settled(path)) workspace.step();
        assert.equal(workspace.work().startUps, 1);
        assert.notEqual(workspace.findings().length, before.length);
        assert.deepEqual(workspace.findings(), (await analyse({ ...PROJECT, [file]: text })).findings());
      });
    }

    it('shows a new finding after one unit, if the others are costly', async () => {
      const verbs = Array.from(
        { length: 20 },
        (_, at) => `class H${at}(Base):\n    def get(self):\n        self.work()\n`,
      );
      const base = (callee: string): string =>
        `${PROJECT['base.py']}    def work(self):\n${'        a = self.get_argument("a")\n'.repeat(300)}        ${callee}(a)\n`;
      const workspace = await analyse({
        'base.py': base('repr'),
        'pages.py': `from base import Base\n${verbs.join('')}`,
      });
      const path = `${ROOT}/base.py`;
      workspace.setText(path, base('eval'));
      const early = [0, 1].map(() => workspace.step() && workspace.takeEarlyFinding(path));
      assert.deepEqual([early, workspace.settled(path), workspace.findingsIn(path).length], [[true, false], false, 1]);
    });

    it('shows that a finding is gone before the costly readers of what the verb stores have run again', async () => {
      const notes = (line: string): string =>
        PROJECT['notes.py'].replace('self.set_status(201)', line) +
        '        a = self.get_argument("a").strip()\n'.repeat(2000);
      const workspace = await analyse({ ...PROJECT, 'notes.py': notes('eval(self.request.body)') });
      const path = `${ROOT}/notes.py`;
      workspace.setText(path, notes('NOTES.append("<b>" + self.get_argument("title"))'));
      workspace.step();
      const rules = workspace.findingsIn(path).map(({ rule }) => rule);
      assert.deepEqual([workspace.settled(path), workspace.progress().phase, rules], [true, 'entry points', ['xss']]);
    });

    it('includes start-up for a route, which the heap that is there cannot tell', async () => {
      const workspace = await analyse(PROJECT);
      workspace.setText(`${ROOT}/main.py`, PROJECT['main.py'].replace('/report', '/reports'));
      while (!workspace.settled(`${ROOT}/main.py`)) workspace.step();
      assert.ok(workspace.routes().some(({ pattern }) => pattern === '/reports'));
    });
  });
});

describe('the first analysis of an open file', () => {
  for (const [lines, early] of [
    [3, false],
    [2000, true],
  ] as const) {
    it(`${early ? 'shows a' : 'shows no'} finding before all verbs have run, if each has ${lines} lines`, async () => {
      const body = `${'        a = self.get_argument("a").strip()\n'.repeat(lines)}        eval(a)\n`;
      const text = `import tornado.web\nclass H(tornado.web.RequestHandler):\n    def get(self):\n${body}    def post(self):\n${body}`;
      const [workspace, path] = [await open({ 'app.py': text }), `${ROOT}/app.py`];
      workspace.setText(path, text);
      while (workspace.work().units === 0) workspace.step();
      assert.deepEqual([workspace.takeEarlyFinding(path), workspace.settled(path)], [early, false]);
    });
  }
});

describe('a start-up value is compared with the next', () => {
  const values = {
    'though it leads back to itself, as the pieces of an unknown text do': ['os.environ["HOSTS"].split("a")', '0'],
    'though its keys are objects': ['{KEY: "a"}', 'KEY'],
    'though it is a test that has yet to be decided': [
      '["ls" if os.name else "dir"]\nHOSTS.append(HOSTS[0] in ["a", os.name, "ls"])',
      '0 if HOSTS[1] else 0',
    ],
    'though a request has looked a key up in it': ['{"host": "a"}', '"host"'],
  };
  for (const [title, [value, index]] of Object.entries(values)) {
    const app = (held: string, more = ''): string =>
      `import os, tornado.web\nclass Key: pass\nKEY = Key()\nHOSTS = ${held}\n${more}` +
      `class Ping(tornado.web.RequestHandler):\n    def get(self):\n        os.system(HOSTS[${index}] + self.get_argument("a"))\n`;

    it(title, async () => {
      const workspace = await analyse({ 'app.py': app(value) });
      const unitsWith = (held: string): number => {
        const { units } = workspace.work();
        workspace.setText(`${ROOT}/app.py`, app(held, 'LIMIT = 1\n'));
        return settle(workspace).work().units - units;
      };
      assert.deepEqual([unitsWith(value), unitsWith(value.replace('"a"', '"b"'))], [0, 1]);
    });
  }
});

describe('a module that start-up comes to load, where a request did before', () => {
  it('runs nothing again', async () => {
    const settings = 'import lost\nHOST = lost.find()\n';
    const workspace = await analyse({
      'settings.py': settings,
      'app.py':
        'import os, settings, tornado.web\nclass Ping(tornado.web.RequestHandler):\n' +
        '    def get(self):\n        os.system(settings.HOST + self.get_argument("a"))\n',
    });
    const { units } = workspace.work();
    workspace.setText(`${ROOT}/settings.py`, `${settings}FIRST = "Ping"\n`);
    assert.deepEqual([settle(workspace).work().units - units, workspace.findings().length], [0, 1]);
  });
});

describe('a method that is guessed by its name', () => {
  const jobs = 'class Jobs:\n    def launch(self, code):\n        eval(code)\n';
  const app =
    'import tornado.web\nclass Run(tornado.web.RequestHandler):\n    def get(self):\n' +
    '        self.settings["jobs"].launch(self.get_argument("code"))\n';

  it('runs again for a new class of its module only if that is no handler', async () => {
    const workspace = await analyse({ 'jobs.py': jobs, 'app.py': app });
    const after = (added: string): number[] => {
      const { units } = workspace.work();
      workspace.setText(`${ROOT}/jobs.py`, jobs + added);
      return [settle(workspace).work().units - units, workspace.findings().length];
    };
    assert.deepEqual(after('import tornado.web\nclass Other(tornado.web.RequestHandler): pass\n'), [0, 1]);
    assert.deepEqual(after('class Other:\n    def launch(self, code): exec(code)\n'), [1, 2]);
  });
});

describe('asking which variables are untrusted', () => {
  const path = `${ROOT}/pages.py`;
  const pages = PROJECT['pages.py']
    .replace('self.render("search.html", query=', 'query = (')
    .replace('os.system("reindex " + tidy(self.get_argument("part")))', 'part = self.get_argument("p"); eval(part)');
  const watching = async () => {
    const workspace = await analyse({ ...PROJECT, 'pages.py': pages });
    const names = (steps: number) =>
      workspace.within(steps, () => workspace.untrustedOn(workspace.findingsIn(path)[0].flows, path));
    return { workspace, lines: (steps: number) => names(steps)?.map(({ name, range }) => [name, range.start.line]) };
  };
  const onLine = (line: number) => [0, 1].map(() => ['part', line]);

  it('runs only the entry points of the flows, and none that is beyond the steps given', async () => {
    const { lines } = await watching();
    assert.deepEqual([lines(1), lines(Infinity)], [undefined, onLine(11)]);
  });

  it('runs an entry point again only when its code has changed', async () => {
    const { workspace, lines } = await watching();
    lines(Infinity);
    workspace.setText(path, pages.replace('query = (', '\n        other = ('));
    settle(workspace);
    assert.deepEqual(lines(0), onLine(12));
    workspace.setText(path, pages.replace('"p"', '"q"'));
    settle(workspace);
    assert.equal(lines(0), undefined);
  });
});

describe('requests that keep feeding one another', () => {
  it('run a few times each', async () => {
    const handler = (index: number) => `class Move${index}(tornado.web.RequestHandler):
    def post(self):
        key = self.get_argument("key")
        BOARDS[key] = {"inner": BOARDS[key], "text${index}": self.get_argument("text")}
        os.system(BOARDS[key]["inner"]["text0"])
`;
    const handlers = [0, 1, 2, 3].map(handler).join('');
    const workspace = await analyse({ 'app.py': `import os, tornado.web\nBOARDS = {}\n${handlers}` });
    assert.equal(workspace.findings().length, 4);
    assert.ok(workspace.work().units <= 4 * 5, `${workspace.work().units} runs`);
  });
});
