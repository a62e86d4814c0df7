/** However many harmless alternatives stand beside it, the dangerous one is found. */
import assert from 'node:assert/strict';
import { app } from '../../cli/command';
import { around, itSurvives, lines, READ, survives } from './fixture';

const FINDING = '# finding: code-injection';
const KEY = 'self.get_argument("key")';
const functions = `${lines(100, (i) => `def f${i}(x): pass`)}\ndef last(x): eval(x)  ${FINDING}`;
const table = (entry: (name: string) => string): string =>
  `TABLE = {${lines(100, (i) => `"k${i}": ${entry(`f${i}`)},`)} "last": ${entry('last')}}`;
const BOX = 'class Box:\n    def __init__(self, value): self.value = value\ndef empty(): return Box("")';
const branches = (first: string, other: (index: number) => string): string =>
  `key = ${KEY}\nif key == "":\n${first}\n${lines(9, (i) => `elif key == "k${i}": ${other(i)}`)}\nelse: return`;

describe('a table of many entries', () => {
  const libraries = `import vendor\n${table((name) => (name === 'last' ? 'eval' : `vendor.${name}`))}`;
  const partials = `from functools import partial\n${functions}\n${table((name) => `partial(${name})`)}`;
  const methods = `class Jobs:\n${functions.replace(/^def (\w+)\(/gm, '    def $1(self, ')}\n${table((name) => `"${name}"`)}`;
  const routes = lines(30, (i) => `(r"/r${i}/(\\d+)", Run, dict(job=${i === 20 ? 'last' : `f${i}`})),`);
  const routed = `import os, tornado.web\n${functions}
class Run(tornado.web.RequestHandler):
    def initialize(self, job): self.job = job
    def get(self, number):
        os.system("show " + number)
        self.job(self.get_argument("x"))
tornado.web.Application([${routes}])`;
  const named = (file: (index: number) => string, text: string) =>
    Object.fromEntries(Array.from({ length: 100 }, (_, i) => [file(i), text]));
  itSurvives([
    ["of a library's functions", around(`TABLE[${KEY}](x)  ${FINDING}`, libraries)],
    ['of tuples', around(`TABLE[${KEY}][0](x)`, `${functions}\n${table((name) => `(${name}, "help")`)}`)],
    ['of instances', around(`TABLE[${KEY}].value(x)`, `${BOX}\n${functions}\n${table((name) => `Box(${name})`)}`)],
    ['of partial functions', around(`TABLE[${KEY}](x)`, partials)],
    ['of names of methods', around(`getattr(Jobs(), TABLE[${KEY}])(x)`, methods)],
    [
      'of names of modules',
      {
        ...around(`importlib.import_module(TABLE[${KEY}]).run(x)`, `import importlib\n${table((name) => `"${name}"`)}`),
        ...named((i) => `f${i}.py`, 'def run(x): pass'),
        'last.py': `def run(x): eval(x)  ${FINDING}`,
      },
    ],
    [
      'of names of templates',
      {
        'app.py': app(
          `${READ}\nself.render(TABLE[${KEY}] + ".html", x=x)`,
          table((name) => `"${name}"`),
        ),
        ...named((i) => `f${i}.html`, '{{ x }}'),
        'last.html': '{% raw x %}  # finding: xss',
      },
    ],
    ['of routes with their own keywords, whose patterns still hold', { 'app.py': routed }],
  ]);
});

describe('one object among many', () => {
  const others = lines(9, (i) => `"a${i}",`);
  const pick = (first: string, wrap = 'v'): string =>
    `boxes = [Box(${wrap}) for v in [${first}, ${others}]]\nbox = boxes[int(${KEY})]`;
  const quoted = `boxes = [Box(v) for v in [x, ${'shlex.quote(x), '.repeat(9)}]]\nos.system("ls " + boxes[int(${KEY})].value)`;
  itSurvives([
    ['holds input inside a list', around(`${pick('x', '[v]')}\neval(box.value[0])  ${FINDING}`, BOX)],
    ['holds a dangerous function', around(`${pick('eval')}\nbox.value(x)  ${FINDING}`, BOX)],
    ['holds it unescaped', around(`${quoted}  # finding: command-injection`, `import shlex\n${BOX}`)],
    [
      'is an instance that its branch fills',
      around(`${branches('    y = empty()\n    y.value = x', () => 'y = empty()')}\neval(y.value)  ${FINDING}`, BOX),
    ],
    [
      'is a list that its branch may fill',
      around(
        `${branches('    y = ["a"]\n    if os.environ["A"]: y.append(x)', (i) => `y = ["a${i}"]`)}\neval(y[-1])  ${FINDING}`,
      ),
    ],
  ]);
});

describe('one input among many', () => {
  const escaped = lines(150, () => '<p>{{ x }}</p>');
  const cookies = lines(30, (i) => `self.get_secure_cookie("c${i}"),`).replaceAll('\n', ' ');
  const deep = `${lines(8, (i) => `def f${i}(y): f${i + 1}(y)`)}\ndef f8(y): eval(y${'["a"]'.repeat(10)})  ${FINDING}`;
  const late = `y = ""\ntry:\n${lines(70, (i) => `    os.stat("a${i}")`)}\n    y = x\n    y = int(y)\nexcept ValueError:`;
  itSurvives([
    [
      'is unescaped in the middle of a long page',
      {
        'app.py': app(`${READ}\nself.render("page.html", x=x)`),
        'page.html': `${escaped}\n{% raw x %}  # finding: xss\n${escaped}`,
      },
    ],
    ['lies deep inside an argument', around(`y = x\n${lines(10, () => 'y = {"a": y}')}\nf0(y)`, deep)],
    ['is read late in a long try statement', around(`${late}\n    eval(y)  ${FINDING}`)],
  ]);

  it('decides the severity, though signed cookies come before it', () => {
    const body = `${READ}\nos.system(base64.b64decode("".join([${cookies} x])))  # finding: command-injection`;
    const { findings } = survives({ 'app.py': app(body, 'import base64, os') });
    assert.equal(findings[0].severity, 'error');
  });
});
