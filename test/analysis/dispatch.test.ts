/** Handlers that inherit one verb, which picks a method by a name from the URL. */
import assert from 'node:assert/strict';
import { analyse, ROOT, settle } from './fixture';
import { assertLabels } from './labels';
import { lines } from './limits/fixture';

function site(shared: string, subclasses = 'class A(Base): pass\nclass B(Base): pass'): string {
  return `import os, shlex
import tornado.web
class Base(tornado.web.RequestHandler):
    def get(self, name):
        self.finish(getattr(self, "do_" + name)(self.get_argument("x")))
    post = get
    def clean(self, x):
        return shlex.quote(x)
${lines(14, (i) => `    def do_${i}(self, x): return "ok"`)}
${shared}
${subclasses}
tornado.web.Application([(r"/a/(.*)", A), (r"/b/(.*)", B)])
`;
}

async function entriesOf(text: string): Promise<string[]> {
  const workspace = await assertLabels({ 'app.py': text });
  return workspace
    .findings()
    .flatMap(({ flows }) => flows.map(({ entry }) => entry))
    .sort();
}

describe('a target of a wide dispatch', () => {
  const ALL = ['app.A.get', 'app.A.post', 'app.B.get', 'app.B.post'];

  it('gives its flow to every handler that inherits it', async () => {
    assert.deepEqual(await entriesOf(site('    def do_run(self, x): os.system(x)  # error: command-injection')), ALL);
  });

  it('has the steps for a long way to its sink', async () => {
    const long = lines(12_000, (i) => `        y = ${i}`);
    const workspace = await assertLabels({
      'app.py': site(`    def do_long(self, x):\n${long}\n        self.last(x)
    def last(self, x): os.system(x)  # error: command-injection`),
    });
    assert.deepEqual(workspace.problems(), []);
  });

  it('gives its own result to another target that picks it', () =>
    assertLabels({ 'app.py': site('    def do_pick(self, x): return getattr(self, "do_" + x)(x)') }));

  it('is not run again for each of many others that pick one', async () => {
    const picks = lines(60, (i) => `    def do_pick${i}(self, x): getattr(self, "do_" + x)(x)`);
    const workspace = await assertLabels({
      'app.py': site(`${picks}\n    def do_run(self, x): os.system(x)  # error: command-injection`),
    });
    assert.deepEqual(workspace.problems(), []);
  });

  it('gives each of them what another request stores later', async () => {
    const methods = `    def do_keep(self, x): JOBS.append(x)
    def do_run(self, x): os.system(JOBS[0])  # error: command-injection`;
    assert.deepEqual([...new Set(await entriesOf(`JOBS = []\n${site(methods)}`))], ALL);
  });

  it('writes to the response of each', async () => {
    assert.deepEqual(await entriesOf(site('    def do_echo(self, x): self.write(x)  # error: xss')), ALL);
  });

  it('is run again for a subclass that overrides what it calls', async () => {
    const run = '    def do_run(self, x): os.system("ls " + self.clean(x))  # error: command-injection';
    const subclasses = 'class A(Base): pass\nclass B(Base):\n    def clean(self, x): return x';
    assert.deepEqual(await entriesOf(site(run, subclasses)), ['app.B.get', 'app.B.post']);
  });

  it('is run again for another verb if it reads the verb', async () => {
    const run =
      '    def do_run(self, x):\n        if self.request.method == "GET":\n            os.system(x)  # error: command-injection';
    assert.deepEqual(await entriesOf(site(run)), ['app.A.get', 'app.B.get']);
  });

  it('has a trace through the calls of each verb that shares it', async () => {
    const text = site('    def do_run(self, x): os.system(x)').replace(
      '    post = get',
      '    def post(self, name):\n        self.get(name)',
    );
    const [{ flows }] = (await analyse({ 'app.py': text })).findings();
    const sources = flows.map(({ steps }) => steps.map(({ range }) => range.start.line).join());
    assert.equal(new Set(sources).size, 1, 'the input is read and passed on in get(), whoever called that');
    assert.equal(flows.length, ALL.length);
  });

  it('is forgotten when a function that it calls is edited', async () => {
    const text = site('    def do_run(self, x): os.system("ls " + self.clean(x))');
    const workspace = await analyse({ 'app.py': text });
    assert.deepEqual(workspace.findings(), []);
    workspace.setText(`${ROOT}/app.py`, text.replace('shlex.quote(x)', 'x'));
    assert.equal(settle(workspace).findings()[0]?.flows.length, ALL.length);
  });
});
