/** Edits that change what one request leaves for another. */
import assert from 'node:assert/strict';
import { analyse, type Files, open, ROOT, settle } from './fixture';

async function assertAsFresh(files: Files, name: string, text: string) {
  const fresh = await analyse({ ...files, [name]: text });
  const edited = await analyse({ ...files });
  edited.setText(`${ROOT}/${name}`, text);
  const [got, wanted] = [settle(edited), fresh].map((workspace) =>
    workspace.findings().map(({ file, range, rule }) => `${file}:${range.start.line + 1} ${rule}`),
  );
  assert.deepEqual(got, wanted);
}

const log = (editor: string) => `import tornado.web
LOG = []
class W(tornado.web.RequestHandler):
    def post(self):
        user = {"name": self.get_argument("n")}
        nobody = {"name": ""}
        LOG.append({"author": user, "editor": ${editor}})
class R(tornado.web.RequestHandler):
    def get(self):
        for e in LOG:
            self.write(e["editor"]["name"])
`;

const handler = (name: string, verb: string, ...lines: string[]) =>
  `import os, html, s, tornado.web\nclass ${name}(tornado.web.RequestHandler):\n    def ${verb}(self):\n${lines.map((line) => `        ${line}\n`).join('')}`;

const flush = (statement: string) => `import tornado.web
PENDING = {"count": 0}
NOTES = {}
class Add(tornado.web.RequestHandler):
    def post(self):
        PENDING["a"] = NOTES["a"] = self.get_argument("x")
class Flush(tornado.web.RequestHandler):
    def delete(self):
        ${statement}
        if self.get_argument("quiet", None):
            return
        self.write("done")
class Show(tornado.web.RequestHandler):
    def get(self):
        self.write(NOTES["a"])
`;

describe('an edit to shared state gives the findings of a fresh run', () => {
  it('when it stores one object in a second place', () =>
    assertAsFresh({ 'app.py': log('nobody') }, 'app.py', log('user')));
  it('when it takes one object out of its second place', () =>
    assertAsFresh({ 'app.py': log('user') }, 'app.py', log('nobody')));

  const jobs = (make: string) => `import os, tornado.web
class Job:
    def __init__(self, note):
        self.note = note
STATE = {"mode": "safe"}
class Make(tornado.web.RequestHandler):
    def post(self):
        STATE["last"] = job = Job(self.get_argument("n"))
        ${make}
class Edit(tornado.web.RequestHandler):
    def post(self):
        STATE["record"]["command"] = self.get_argument("c")
class Run(tornado.web.RequestHandler):
    def get(self):
        os.system(STATE["record"]["command"])
        os.system(STATE["job"].note)
        if STATE["mode"] == "raw":
            os.system(self.get_argument("x"))
`;

  for (const [what, line] of Object.entries({
    'a record that another request fills': 'STATE["record"] = {"command": "ls"}',
    'one of two references to an instance': 'STATE["job"] = job',
    'the change of a constant': 'STATE["mode"] = "raw"',
  }))
    it(`when it removes ${what}`, async () => {
      assert.equal((await analyse({ 'app.py': jobs(line) })).findings().length, 1);
      await assertAsFresh({ 'app.py': jobs(line) }, 'app.py', jobs('pass'));
    });

  it('when stores change often', () =>
    assertAsFresh(
      {
        's.py': 'import ext\nL=[]\nM=[]\nE={}\nclass C:\n    def __init__(self): self.f=""\nO=C()\nU=ext.make()\n',
        'h0.py': handler('H0', 'get', 's.L.append(self.get_argument("x"))', 's.U["a"] = s.L[0]'),
        'h3.py': handler(
          'H3',
          'post',
          'if self.get_argument("c"): s.L.append(self.get_cookie("c"))',
          's.O.f = html.escape(self.get_argument("y"))',
          'os.system(s.M[0]["t"])',
        ),
        'h4.py': handler(
          'H4',
          'post',
          's.M.append({"t": s.U[self.get_argument("k")]})',
          's.L.append(s.E["r"].g)',
          's.E[self.get_argument("k")] = self.get_argument("x")',
        ),
        'h5.py': handler('H5', 'get', 'if self.get_argument("c"): self.write(s.O.f)'),
        'h6.py': handler('H6', 'post', 'if self.get_argument("c"): s.U["a"] = s.O.f'),
      },
      'h5.py',
      handler('H5', 'get', 's.E["q"].g = html.escape(self.get_argument("y"))', 's.L.append(s.E["z"])'),
    ));

  it('when it removes a clear()', () => assertAsFresh({ 'app.py': flush('PENDING.clear()') }, 'app.py', flush('pass')));
});

describe('shared state that requests pass around', () => {
  const [text, escaped] = ['self.get_argument("x")', 'html.escape(self.get_argument("y"))'];
  const sometimes = (statement: string) => `if self.get_argument("c"): ${statement}`;
  const state = 'M = []\nD = {"a": ""}\nE = {}\nclass C:\n    def __init__(self): self.f = ""\nO = C()\n';

  const circle: Files = {
    's.py': state,
    'h1.py': handler(
      'H1',
      'get',
      's.E[self.get_argument("k")] = html.escape(s.D["a"])',
      sometimes('s.E[self.get_argument("k")] = s.D["a"]'),
    ),
    'h2.py': handler('H2', 'get', 's.M.append({"t": html.escape(s.O.f)})', 's.D["a"] = s.M[0]["t"]'),
    'h3.py': handler('H3', 'get', `s.D["a"] = ${text}`),
    'h4.py': handler('H4', 'get', sometimes(`s.O.f = ${text}`)),
  };

  for (const opened of ['s.py', 'h2.py', 'h3.py', 'h4.py'])
    it(`settles though it goes round in a circle, with ${opened} open`, async () => {
      const workspace = await open({ ...circle });
      workspace.setText(`${ROOT}/${opened}`, circle[opened]);
      assert.deepEqual(settle(workspace).problems(), []);
    });

  const chain = (length: number): Files => ({
    's.py': Array.from({ length: length + 1 }, (_, i) => `P${i} = [""]\n`).join(''),
    ...Object.fromEntries(
      Array.from({ length }, (_, i) => [`r${99 - i}.py`, handler('Relay', 'get', `s.P${i + 1}[0] = "-" + s.P${i}[0]`)]),
    ),
    'first.py': handler('First', 'get', `s.P0[0] = ${text}`),
    'last.py': handler('Last', 'get', `os.system("ls " + s.P${length}[0])`),
  });

  it('is followed through a chain of any length, with each request among the steps', async () => {
    const workspace = await analyse(chain(30));
    const [{ flows }] = workspace.findings();
    assert.equal(new Set(flows[0].steps.flatMap(({ entry }) => entry ?? [])).size, 31);
    assert.equal(workspace.work().units, 32 + 31);
  });

  it('is followed from key to key of one dict', async () => {
    const workspace = await analyse({
      's.py': 'D = {"draft": "", "live": ""}\n',
      'save.py': handler('Save', 'post', `s.D["draft"] = ${text}`),
      'publish.py': handler('Publish', 'post', 's.D["live"] = s.D["draft"]'),
      'show.py': handler('Show', 'get', 'self.write(s.D["live"])'),
    });
    assert.equal(workspace.findings().length, 1);
  });

  it('is withdrawn from a circle when its only source is mended', () =>
    assertAsFresh(
      { ...chain(3), 'back.py': handler('Back', 'get', 's.P0[0] = s.P3[0]') },
      'first.py',
      handler('First', 'get', 's.P0[0] = shlex.quote(self.get_argument("x"))').replace('os,', 'os, shlex,'),
    ));

  it('has a flow from each of any number of writers, for two runs of the reader', async () => {
    const writers = Array.from({ length: 40 }, (_, i) => [`w${i}.py`, handler('Add', 'post', `s.M.append(${text})`)]);
    const workspace = await analyse({
      's.py': state,
      ...Object.fromEntries(writers),
      'reader.py': handler('Show', 'get', 'self.write(s.M[0])'),
    });
    assert.equal(workspace.findings()[0].flows.length, 40);
    assert.equal(workspace.work().units, 40 + 2);
  });

  it('is not passed on again after an edit that changes nothing of it', async () => {
    const writer = (line: string) => handler('Sum', 'post', line, `s.D["a"] = "".join(s.M) + ${text}`);
    const workspace = await analyse({
      's.py': state,
      'first.py': handler('Add', 'post', `s.M.append(${text})`),
      'writer.py': writer('a = 1'),
      'relay.py': handler('Relay', 'post', 's.O.f = s.D["a"]'),
      'reader.py': handler('Show', 'get', 'self.write(s.O.f)'),
    });
    const { units } = workspace.work();
    workspace.setText(`${ROOT}/writer.py`, writer('a = 2'));
    assert.equal(settle(workspace).findings()[0].flows.length, 2);
    assert.equal(workspace.work().units - units, 2);
  });

  it('is joined with its readers again only if an edit changes what its trace says', async () => {
    const writer = (line: string, callee: string) =>
      handler('Add', 'post', line, 'import lost', `s.M.append(lost.${callee}(${text}))`);
    const files = { 's.py': state, 'reader.py': handler('Show', 'get', 'self.write(s.M[0])') };
    const workspace = await analyse({ ...files, 'writer.py': writer('a = 1', 'shorten') });
    const flowAfter = (code: string) => {
      workspace.setText(`${ROOT}/writer.py`, code);
      return settle(workspace).findings()[0].flows[0];
    };
    const [before, same] = [workspace.findings()[0].flows[0], flowAfter(writer('a = 2', 'shorten'))];
    assert.equal(same, before);
    const fresh = await analyse({ ...files, 'writer.py': writer('a = 2', 'stretch') });
    assert.deepEqual(flowAfter(writer('a = 2', 'stretch')), fresh.findings()[0].flows[0]);
  });

  it('is not passed on again when one of two like writers is removed', async () => {
    const add = handler('Add', 'post', `s.M.append(${text})`);
    const workspace = await analyse({
      's.py': state,
      'first.py': add,
      'second.py': add,
      'relay.py': handler('Relay', 'post', 's.O.f = s.M[0]'),
      'reader.py': handler('Show', 'get', 'self.write(s.O.f)'),
    });
    const { units } = workspace.work();
    workspace.setText(`${ROOT}/first.py`, '');
    assert.equal(settle(workspace).findings()[0].flows.length, 1);
    assert.equal(workspace.work().units, units);
  });

  it('is withdrawn though another request makes the same write, if it only does so in answer to it', async () => {
    const files = {
      's.py': 'D = {"open": "no", "mode": "safe"}\n',
      'open.py': handler('Open', 'post', 's.D["open"] = "yes"'),
      'first.py': handler('First', 'post', 'if s.D["open"] == "yes": s.D["mode"] = "raw"'),
      'echo.py': handler('Echo', 'post', 'if s.D["mode"] == "raw": s.D["mode"] = "raw"'),
      'run.py': handler('Run', 'get', `if s.D["mode"] == "raw": os.system(${text})`),
    };
    assert.equal((await analyse(files)).findings().length, 1);
    await assertAsFresh(files, 'first.py', '');
  });

  it('settles though a request reads back what it stores', async () => {
    const workspace = await analyse({
      's.py': state,
      'h1.py': handler('H1', 'get', `s.O.f = ${text}`),
      'h2.py': handler('H2', 'get', sometimes(`s.E[self.get_argument("k")] = ${text}`), 's.M.append({"t": s.D["a"]})'),
      'h3.py': handler('H3', 'get', 's.M.append({"t": s.E["z"]})', `s.E[self.get_argument("k")] = ${escaped}`),
      'h4.py': handler(
        'H4',
        'post',
        sometimes('s.D["a"] = s.O.f'),
        `s.M.append({"t": ${escaped}})`,
        's.M.append({"t": s.D["a"]})',
        's.D["a"] = s.M[0]["t"]',
      ),
      'h5.py': handler('H5', 'get', sometimes(`s.D["a"] = ${text}`)),
    });
    assert.deepEqual(workspace.problems(), []);
  });
});

describe('an open file whose handler passes shared data on', () => {
  it('is shown before the rest of the project has run, and completed afterwards', async () => {
    const own = handler(
      'Relay',
      'post',
      's.B.append(self.get_argument("b"))',
      'os.system(s.A[0])',
      'eval(self.get_argument("e"))',
    );
    const feeder = handler('Feed', 'get', 's.A.append(self.get_argument("a"))').replace(
      'import os, html, s, tornado.web\n',
      '',
    );
    const others = Array.from({ length: 9 }, (_, i) => [`other${i}.py`, handler(`Other${i}`, 'get', 'pass')]);
    const workspace = await open({ 's.py': 'A = []\nB = []\n', 'own.py': '', ...Object.fromEntries(others) });
    const path = `${ROOT}/own.py`;
    const rules = () => workspace.findingsIn(path).map(({ rule }) => rule);
    workspace.setText(path, own + feeder);
    while (!workspace.settled(path)) workspace.step();
    assert.deepEqual([rules(), workspace.progress().done], [['code-injection'], 2]);
    settle(workspace);
    assert.deepEqual(rules(), ['command-injection', 'code-injection']);
  });
});
