/** Where the analysis leaves out something that could hold a flow, it says so. */
import assert from 'node:assert/strict';
import { app } from '../../cli/command';
import { around, itSurvives, lines, modules, READ, survives } from './fixture';

describe('cuts that can lose a flow', () => {
  const busy = lines(1700, (i) => `    y = len(item) + ${i}`);
  const handOn = 'a = b = c = ""\nfor item in self.get_arguments("item"):\n    a = b\n    b = c\n    c = item';
  const commands = lines(100, (i) => `def f${i}(x): ${i === 99 ? 'eval(x)  # finding: code-injection' : 'pass'}`);
  const table = `TABLE = {${lines(100, (i) => `"f${i}": f${i},`)}}`;
  const costly = `def act(action, x):\n${lines(600, (i) => `    y = ${i}`)}\n    if action == "run":\n        eval(x)  # finding: code-injection`;
  const crowded = 'STORE = []\ndef pick(self):\n    STORE.append([[[[[[self.get_argument("v")]]]]]])';
  const other = 'import tornado.web\nclass Other(tornado.web.RequestHandler):\n    def get(self):\n        pick(self)';
  const helpers = `${lines(3, (i) => `class Helper${i}(Page): pass`)}\ntornado.web.Application([("/", Page)])`;
  const long = `def work(x, n):\n${lines(12_000, (i) => `    y = ${i}`)}`;
  const plugIns = (count: number, last: string) => ({
    ...around('importlib.import_module("jobs." + self.get_argument("job")).run(x)', 'import importlib'),
    ...Object.fromEntries(Array.from({ length: count }, (_, i) => [`jobs/j${i}.py`, 'def run(x): pass\n'])),
    'jobs/last.py': `def run(x): ${last}\n`,
  });
  const shown = (templates: Record<string, string>) => ({
    'app.py': app(`${READ}\nself.render("page.html", x=x)`),
    ...templates,
  });
  itSurvives([
    ['no cut: the last of 100 modules that a name may import', plugIns(100, 'eval(x)  # finding: code-injection')],
    ['more modules than that', plugIns(201, 'pass'), /^app\.py: .*computed import fits more modules/m],
    [
      'classes with no route that inherit a long verb',
      { 'app.py': `${app(`${READ}\nwork(x, 1)\nwork(x, 2)`, long)}\n${helpers}` },
      /^app\.py: The analysis of app\.Helper0\.get and 2 more .*analysis steps/m,
    ],
    [
      'one problem for two entry points',
      around('pick(self)', `${crowded}\n${other}`),
      /^app\.py: .* and 1 more is less exact/m,
    ],
    [
      'a costly loop that is still moving input',
      around(`${handOn.replace('a = b = c = ""', 'a = b = c = x')}\n${busy}`),
      /^app\.py: .*loop did not settle in the limit/m,
    ],
    [
      'no cut: one that brings it to variables that held none',
      around(`${handOn}\n${busy}\neval(a)  # finding: code-injection`),
    ],
    [
      'no cut: the last of 300 untrusted fields of a shared record',
      around(
        `eval(STORE[0]["k299"])  # finding: code-injection\nSTORE.append({${lines(300, (i) => `"k${i}": x,`)}})`,
        'STORE = []',
      ),
    ],
    [
      'a costly entry point that keeps passing data on to itself',
      around(
        `${lines(12_000, (i) => `y = ${i}`)}\nS["c"] = S["b"]\nS["b"] = S["a"]\nS["a"] = x`,
        'S = {"a": "", "b": "", "c": ""}',
      ),
      /^app\.py: .*what other requests pass on to it did not settle/m,
    ],
    [
      'a table with more functions than the limit, at start-up',
      around('pass', `${lines(5001, (i) => `def f${i}(): pass`)}\nf = [${lines(5001, (i) => `f${i},`)}][os.getpid()]`),
      /^app\.py: .*more alternatives than the limit/m,
    ],
    [
      'input that lies too deep in a shared record',
      around('STORE.append([[[[[[x]]]]]])', 'STORE = []'),
      /^app\.py: .*4 levels of containers is stored in one shared place/m,
    ],
    ['input for a template that is missing', shown({}), /^app\.py: .*template that was not found/m],
    [
      'input for an included template that is missing',
      shown({ 'page.html': '{% include "gone.html" %}' }),
      /^page\.html: .*template that was not found/m,
    ],
    [
      'templates that extend each other',
      shown({ 'page.html': '{% extends "base.html" %}', 'base.html': '{% extends "page.html" %}' }),
      /^app\.py: .*extend one another in a circle/m,
    ],
    [
      'a long page',
      shown({ 'page.html': lines(200, () => '<p>{{ x }}</p>') }),
      /^app\.py: .*long text holds more untrusted values than the limit/m,
    ],
    [
      'a longer one',
      shown({ 'page.html': lines(1001, () => '<p>{{ x }}</p>') }),
      /^page\.html: .*page shows more untrusted values than the limit/m,
    ],
    [
      'too many functions that build an application',
      modules(101, (i) => `import tornado.web\ndef make${i}(rules): return tornado.web.Application(rules)`),
      /^m\d+\.py: .*callers of the rest were not sought/m,
    ],
    [
      'no cut: the last of 100 commands in a table',
      { 'app.py': app(`${READ}\nTABLE[self.get_argument("name")](x)`, `${commands}\n${table}`) },
    ],
    ['no cut: a costly function that is given another constant', around('act("show", x)\nact("run", x)', costly)],
  ]);

  it('are not reported for a missing template that is given nothing harmful', () => {
    const body = `${READ}\nself.render("page.html", count=int(x), title="Home")`;
    assert.deepEqual(survives({ 'app.py': app(body) }).problems, []);
  });
});
