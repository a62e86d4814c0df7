import assert from 'node:assert/strict';
import { type JsonReport, run } from '../cli/command';
import { scratch } from '../host/scratch';
import { around, cases, everywhere, indented, lines, modules, nested, READ, SINK, survives } from './limits-fixture';

describe('limits', () => {
  describe('of syntax', () => {
    cases([
      ['a sum of 50,000 terms', everywhere(`y = x${' + x'.repeat(50_000)}`), /^app\.py: .*2,?000/m],
      ['a condition of 50,000 terms', everywhere(`y = x${' or x'.repeat(50_000)}`), /^app\.py: .*2,?000/m],
      ['a chain of 50,000 calls', everywhere(`y = x${'.strip()'.repeat(50_000)}`), /^app\.py: .*\b80\b/m],
      [
        '20,000 nested brackets',
        everywhere(`y = ${'(['.repeat(10_000)}x${'])'.repeat(10_000)}`),
        /^app\.py: .*\b200\b/m,
      ],
      ['20,000 brackets left open', everywhere(`y = ${'('.repeat(20_000)}`), /^app\.py: /m],
      ['500 nested blocks', everywhere(nested(500, () => 'if x:', 'pass')), /^app\.py: .*\b30\b/m],
      ['a sum of 1,500 terms, which Python accepts', around(`x = x${' + "-" + x'.repeat(750)}`)],
      ['a list of 50,000 items', everywhere(`y = [${'x, '.repeat(50_000)}]\nx = y[-1]`)],
    ]);
  });

  describe('of constants', () => {
    cases([
      [
        'huge powers and shifts',
        everywhere('y = 9 ** 9 ** 9 ** 9\ny = 1 << 10 ** 12\ny = pow(7, 10 ** 15)\ny = 1e308 ** 9'),
      ],
      ['a number squared 100 times', everywhere(`y = 3\n${lines(100, () => 'y = y * y')}\nx += str(y)`)],
      ['repeated strings', everywhere('y = "ab" * 10 ** 12\ny = "a" * 9999 * 9999 * 9999\nx = x * 10 ** 10')],
      ['repeated lists', everywhere('y = [0] * 10 ** 12\ny = [[[[x] * 200] * 200] * 200] * 200\nx = str(y)')],
      [
        'huge widths',
        everywhere(
          'y = "a".ljust(10 ** 11) + "1".zfill(10 ** 11) + "%99999999999s" % "a" + f"{1:99999999999}"\ny = bytes(10 ** 11)',
        ),
      ],
      ['a constant string doubled 100 times', everywhere(`y = "ab"\n${lines(100, () => 'y = y + y')}\nx += y`)],
      ['an untrusted string doubled 100 times', everywhere(lines(100, () => 'x = f"{x}-{x}"'))],
      [
        'a string grown by replace, join and format',
        everywhere(
          `a = b = c = "aa"\n${lines(60, () => 'a = a.replace("a", a); b = b.join([b, b]); c = "{0}{0}".format(c)')}`,
        ),
      ],
      [
        'a list doubled 100 times',
        everywhere(`y = [x]\n${lines(100, () => 'y = y + y; y.extend(y); y = [*y, *y]')}\nx = y[0]`),
      ],
      [
        'a tuple nested in itself twice, 100 times',
        everywhere(`y = x\n${lines(100, () => 'y = (y, y)')}\nif y == y: x = str(y)`),
      ],
      [
        'a huge range',
        everywhere('for i in range(10 ** 15):\n    x += "a"\ny = list(range(10 ** 15))\ny = sum(range(10 ** 15))'),
      ],
      [
        'a product of ranges',
        everywhere('y = [x for a in range(200) for b in range(200) for c in range(200) for d in range(200)]\nx = y[0]'),
      ],
      [
        'a loop that counts for ever',
        everywhere('i = 0\nwhile i >= 0:\n    i += 1\n    if x == str(i): pass\n    if os.fork(): break'),
      ],
    ]);
  });

  describe('of combinations', () => {
    const converter = (index: number) => `def convert${index}(data):
    for side in ("client", "server"):
        part = data[side]
        part["list${index % 3}"] = part["list${index % 3}"] or []
        if part["via"]:
            part["via"]["name"] = part["via"]["name"] or part["via"]["list"] or "none"
    return data`;
    cases([
      [
        'a loop that sends one document through 30 converters',
        around(
          'data = json.loads(self.request.body)\nwhile data["version"] in CONVERTERS:\n    data = CONVERTERS[data["version"]](data)',
          `import json\n${lines(30, converter)}\nCONVERTERS = {${lines(30, (index) => `${index}: convert${index},`)}}`,
        ),
      ],
      [
        'loops over sets of input, eight deep',
        around(
          `seen = set(x.split())\n${nested(8, (level) => `for v${level} in seen - {x}:`, 'seen = seen | {v0 + v7}')}`,
        ),
      ],
      [
        'a join of 30 texts that each have many forms',
        around(
          `y = x\n${lines(12, (index) => `if os.fork(): y = "${index}=" + self.get_argument("a${index}")`)}\nx = ",".join([${lines(30, () => 'y,')}])`,
        ),
      ],
    ]);
  });

  describe('of cycles', () => {
    const page = (name: string) => around(`self.render_string("${name}", x=x)`);
    cases([
      [
        'modules that import one another',
        {
          ...around('x = ring(x) + same(x)', 'from m0 import *\nfrom m1 import ring'),
          ...modules(
            3,
            (i) => `from m${(i + 1) % 3} import *\nfrom m${(i + 1) % 3} import ring\ndef same(x): return x`,
          ),
        },
      ],
      [
        'classes that inherit from one another',
        {
          ...around('m0.C0().missing()', 'import m0'),
          ...modules(3, (i) => {
            const next = (i + 1) % 3;
            return `import tornado.web\nfrom m${next} import C${next}\nclass C${i}(C${next}, tornado.web.RequestHandler):\n    def get(self): super().get()\nclass Own(Own): pass`;
          }),
        },
      ],
      [
        'templates that include one another',
        {
          ...page('a.html'),
          'a.html': '{% include "b.html" %}{% include "a.html" %}',
          'b.html': '{% include "a.html" %}{{ x }}',
        },
      ],
      [
        'templates that extend one another',
        { ...page('a.html'), 'a.html': '{% extends "b.html" %}', 'b.html': '{% extends "a.html" %}' },
      ],
      [
        'a template that renders itself',
        { ...page('a.html'), 'a.html': '{% module Template("a.html", x=x) %}'.repeat(3) },
      ],
      [
        'templates that each include the next twice',
        {
          ...page('0.html'),
          ...Object.fromEntries(
            Array.from({ length: 40 }, (_, i) => [`${i}.html`, `{{ x }}${`{% include "${i + 1}.html" %}`.repeat(2)}`]),
          ),
        },
      ],
      [
        'Jinja templates and macros that use themselves',
        {
          ...around(
            'pages.get_template("a.html").render(x=x)',
            'import jinja2\npages = jinja2.Environment(loader=jinja2.FileSystemLoader("."))',
          ),
          'a.html':
            '{% extends "b.html" %}{% import "a.html" as a %}{% block b %}{% include "a.html" %}{{ self.b() }}{% endblock %}',
          'b.html':
            '{% macro m(y) %}{{ m(y) }}{{ m(y ~ y) }}{% endmacro %}{{ m(x) }}{% block b %}{% endblock %}{% include "b.html" %}',
        },
      ],
      [
        'lists and dicts that contain themselves',
        everywhere(
          'import copy, json\ny = [x]\ny.append(y)\nz = {"y": y}\nz["z"] = z\ny.append(z)\nif y == y[1] or z in y: json.dumps(z)\nx = str(copy.deepcopy(z))',
        ),
      ],
      [
        'a list that grows while it is walked',
        everywhere('y = [x]\nfor item in y:\n    y.append(item + "a")\nx = y[-1]'),
      ],
      [
        'a route table that contains itself',
        around(
          '',
          'import tornado.web\ntable = []\ntable += [("/a.*", table), ("/b.*", table), ("/c.*", table)]\ntornado.web.Application(table)',
        ),
      ],
      [
        'an application that is its own route',
        around(
          '',
          'import tornado.web\nouter = tornado.web.Application([])\nouter.add_handlers(".*", [("/a.*", outer), ("/b.*", outer)])',
        ),
      ],
      [
        'route tables that each hold the next twice',
        around(
          '',
          `import tornado.web\nt = [("/", tornado.web.RequestHandler)]\n${lines(40, () => 't = [("/a.*", t), ("/b.*", t)]')}\ntornado.web.Application(t)`,
        ),
        /^app\.py: /m,
      ],
      [
        'attributes that look themselves up',
        around(
          'Loop().a.b\nLoop().own\nLoop()()\nstr(Loop())',
          'class Loop:\n    def __getattr__(self, name): return getattr(self, name + "_")\n    def __call__(self): return self()\n    def __str__(self): return f"{self}"\n    @property\n    def own(self): return self.own',
        ),
      ],
    ]);
  });

  describe('of chains', () => {
    cases([
      [
        'a name imported through 2,000 modules',
        {
          ...around('x = same(x)', 'from m0 import same'),
          ...modules(2001, (i) => (i < 2000 ? `from m${i + 1} import same` : 'def same(x): return x')),
        },
      ],
      [
        'a handler with 2,000 ancestors',
        {
          'app.py': `import os, tornado.web\nclass C0(tornado.web.RequestHandler):\n    def use(self, x):\n        ${SINK}\n${lines(2000, (i) => `class C${i + 1}(C${i}): pass`)}\nclass Last(C2000):\n    def get(self): self.use(self.get_argument("x"))\n`,
        },
      ],
      [
        'a handler with an ancestor in each of 300 modules, more than Python can import',
        {
          ...around('', 'from m0 import C0\nclass Deep(C0): pass'),
          ...modules(300, (i) => `from m${i + 1} import C${i + 1}\nclass C${i}(C${i + 1}): pass`),
          'm300.py': 'from tornado.web import RequestHandler as C300',
        },
        /^m\d+\.py: .*imports nest/m,
      ],
      [
        'a lattice of 60 diamonds',
        around(
          'x = D60().same(x)',
          `class D0:\n    def same(self, x): return x\n${lines(60, (i) => `class L${i}(D${i}): pass\nclass R${i}(D${i}): pass\nclass D${i + 1}(L${i}, R${i}): pass`)}`,
        ),
      ],
      [
        'calls nested 2,000 deep',
        around('x = f0(x)', `${lines(2000, (i) => `def f${i}(x): return f${i + 1}(x)`)}\ndef f2000(x): return x`),
        /^app\.py: .*\b48\b/m,
      ],
      [
        'deep calls from deep blocks and expressions',
        around(
          'x = f0(x)',
          lines(
            60,
            (i) =>
              `def f${i}(x):\n${indented(nested(18, () => 'if x:', `return ${'str('.repeat(35)}f${i + 1}(x)${')'.repeat(35)}`))}`,
          ),
        ),
      ],
      [
        'a name defined through 5,000 others',
        around('x += v5000', `v0 = "a"\n${lines(5000, (i) => `v${i + 1} = v${i}`)}`),
      ],
      ['objects linked 5,000 deep', around(`y = x\n${lines(5000, () => 'y = {"next": y}')}\nprint(str(y))`)],
    ]);
  });

  describe('of work', () => {
    const tree = `${lines(40, (i) => `def f${i}(x): return f${i + 1}(x + "a") + f${i + 1}(x + "b")`)}\ndef f40(x): return x`;
    // No call of this one can be skipped, or stand in for another.
    const noting = tree.replaceAll(/(\(x[^)]*)\)/g, '$1, seen)').replaceAll(': return', ': seen.append(x); return');
    const leaf = ' + eval(x)  # finding: code-injection';
    const branches = (statement: (index: number) => string) =>
      lines(100, (i) => `if self.get_argument("flag${i}", None):\n    ${statement(i)}`);
    cases([
      ['an exponential call tree', around('x = f0(x)', tree)],
      ['one with effects and a sink', around('x = f0(x, [])', noting + leaf), /^app\.py: .*analysis steps/m],
      [
        'an exponential call tree at start-up',
        around('', `${tree}\nimport tornado.web\ntornado.web.Application([(f0("/"), tornado.web.RequestHandler)])`),
      ],
      [
        'recursion without end',
        around('if os.fork(): x = grow(x)', 'def grow(x): return grow(x + "a") + grow([x]) + grow({"x": x})'),
      ],
      [
        'recursion a million deep',
        around('x = down(x, 10 ** 6)', 'def down(x, n): return down(x + "a", n - 1) if n else x'),
      ],
      [
        '30 functions that all call one another',
        around(
          'x = f0(x)',
          lines(
            30,
            (i) => `def f${i}(x):\n${lines(30, (j) => `    if os.fork(): x = f${j}(x + "${i}")`)}\n    return x`,
          ),
        ),
      ],
      ['100 branches that build a string', around(branches((i) => `x += " --flag${i}"`))],
      [
        '100 branches that add input to a string',
        around(`x = "ls"\n${branches((i) => `x += " " + self.get_argument("v${i}")`)}`),
      ],
      [
        '100 branches that build a list',
        around(`y = [x]\n${branches((i) => `y.append("--flag${i}")`)}\nx = " ".join(y)`),
      ],
      [
        '100 branches that build a dict',
        around(`y = {"x": x}\n${branches((i) => `y = {**y, "k${i}": x}`)}\nx = y["x"]`),
      ],
      [
        '100 branches that build a harmless string',
        around(`y = "ls"\n${branches((i) => `y += " --flag${i}"`)}\nos.system(y)`),
      ],
      [
        '100 branches that build a route table',
        around(
          '',
          `import tornado.web\nt = []\n${lines(100, (i) => `if os.getenv("F${i}"):\n    t = t + [("/${i}", tornado.web.RequestHandler)]`)}\ntornado.web.Application(t)`,
        ),
      ],
      [
        'a condition of 100 alternatives',
        around(
          `if ${lines(100, (i) => `("a${i}" in x or x.startswith("b${i}"))`).replaceAll('\n', ' and ')}:\n    x += "a"`,
        ),
      ],
      [
        '20 nested loops over input',
        around(nested(20, (i) => `for v${i} in self.get_arguments("v${i}"):`, 'x = x + v19')),
      ],
      ['20 nested loops over constants', everywhere(nested(20, (i) => `for v${i} in range(30):`, 'x = x + "a"'))],
      ['20 nested while loops', everywhere(nested(20, () => 'while os.fork():', 'x = x + "a"'))],
      [
        '20 nested try blocks',
        everywhere(nested(20, () => 'try:', 'x = os.ask(x)', 'except ValueError: x += "a"\nfinally: x += "b"')),
      ],
      ['20 nested finally blocks', everywhere(nested(20, (i) => `try: x = os.ask(x + "${i}")\nfinally:`, 'x += "a"'))],
    ]);
  });

  describe('of route patterns', () => {
    const patterns = {
      'nested repeats': '/((a+)+)+b',
      'overlapping alternatives': '/((?:a|aa|a?)*)*b',
      'many wildcards': `/${'(.*)a'.repeat(30)}b`,
      'huge counts': '/(((a{1000}){1000}){1000})',
      'an exponential automaton': '/((?:a|b)*a(?:a|b){200})c',
      'back-references': '/(a*)(a*)(a*)(a*)(a*)*\\1\\2\\3\\4b',
      'nested look-aheads': `/${'(?=(a*)*'.repeat(20)}b${')'.repeat(20)}`,
      '5,000 nested groups': `/${'('.repeat(5000)}b${')'.repeat(5000)}`,
      '20,000 alternatives': `/(${lines(20_000, (i) => `word${i}`).replaceAll('\n', '|')})`,
    };
    for (const [title, pattern] of Object.entries(patterns)) {
      const files = {
        'app.py': `import os, re, tornado.web
class Odd(tornado.web.RequestHandler):
    def get(self, *groups):
        ${READ}
        if re.fullmatch(r"${pattern}", x): pass
        ${SINK}
class Rest(tornado.web.RequestHandler):
    def get(self): pass
tornado.web.Application([(r"${pattern}", Odd), ("/.*!", Rest)])
`,
      };
      it(title, () => assert.equal(survives(files).summary.routes, 3));

      it(`${title}, under --match`, () => {
        const { status, stdout, stderr } = run(scratch(files), [
          'routes',
          '--format',
          'json',
          '--match',
          `/${'a'.repeat(200)}!`,
        ]);
        assert.equal(status, 0, stderr);
        assert.ok(
          JSON.parse(stdout).routes.some(({ handler }: { handler: string }) => handler === 'app.Rest'),
          stdout,
        );
      });
    }
  });

  describe('of half-typed code', () => {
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
        assert.deepEqual({ findings, summary }, { findings: whole.findings, summary: whole.summary });
        assert.deepEqual([...new Set(problems.map(({ file }) => file))], ['app.py']);
      });
    }
  });
});
