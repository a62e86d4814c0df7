/** Imports, classes, templates, values and calls that refer to one another without end, or nearly. */
import { around, everywhere, indented, itSurvives, lines, modules, nested, SINK } from './fixture';

describe('limits of cycles', () => {
  const page = (name: string) => around(`self.render_string("${name}", x=x)`);
  itSurvives([
    [
      'modules that import one another',
      {
        ...around('x = ring(x) + same(x)', 'from m0 import *\nfrom m1 import ring'),
        ...modules(3, (i) => `from m${(i + 1) % 3} import *\nfrom m${(i + 1) % 3} import ring\ndef same(x): return x`),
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

describe('limits of chains', () => {
  itSurvives([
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
