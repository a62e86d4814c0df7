import assert from 'node:assert/strict';
import fc from 'fast-check';
import type { Code, Expr, Source } from '../../server/src/syntax/ast';
import { loadPythonParser, type PythonParser } from '../../server/src/syntax/python';
import { parseTemplate, type Dialect, type Template } from '../../server/src/syntax/template/parse';
import { walk, type TreeNode } from '../../server/src/syntax/walk';
import { seeded } from '../seeded';

let parser: PythonParser;

function parse(dialect: Dialect, text: string): Template {
  return parseTemplate(parser, '/app/page.html', text, dialect);
}

/** A code's tree with its functions' bodies in place, less ids and the numbers of generated names. */
function shape(code: Code): unknown {
  const json = JSON.stringify(code.body().statements, (field, value: unknown) => {
    if (field === 'id') return undefined;
    if (field === 'key' && typeof value === 'string') return shape(code.file.code(value));
    return typeof value === 'string' ? value.replace(/^__([a-z]+)_\d+__$/, '$1') : value;
  });
  return JSON.parse(json);
}

function nodesOf(code: Code): { node: TreeNode; code: Code }[] {
  const found: { node: TreeNode; code: Code }[] = [];
  walk(code.body(), (node) => {
    found.push({ node, code });
    if ('signature' in node) found.push(...nodesOf(code.file.code(node.signature.key)));
  });
  return found;
}

/** The template text of each node that is wanted. */
function texts(source: Source, wanted: (node: TreeNode) => boolean): string[] {
  return nodesOf(source.top)
    .filter(({ node }) => wanted(node))
    .map(({ node, code }) => source.text.slice(code.span(node.id).start, code.span(node.id).end));
}

function isOutput(node: TreeNode): boolean {
  const named = (callee: Expr): boolean =>
    callee.kind === 'name' && /^__(emit|raw|escaped|module)__$/.test(callee.name);
  return node.kind === 'call' && named(node.callee);
}

function translates(dialect: Dialect, cases: Record<string, string>): void {
  for (const [text, python] of Object.entries(cases)) {
    it(`translates ${JSON.stringify(text)}`, () => {
      const template = parse(dialect, text);
      assert.deepEqual(template.problems(), []);
      assert.deepEqual(shape(template.top), shape(parser.parse('expected.py', python).top));
    });
  }
}

/** Each faulty text has one problem, and costs nothing of the output that follows it. */
function recovers(dialect: Dialect, after: string, cases: Record<string, RegExp>): void {
  for (const [text, message] of Object.entries(cases)) {
    it(`recovers from ${JSON.stringify(text)}`, () => {
      const template = parse(dialect, `${text}\n${after}`);
      assert.equal(template.problems().length, 1, JSON.stringify(template.problems()));
      assert.match(template.problems()[0]?.message ?? '', message);
      assert.equal(texts(template, isOutput).at(-1), after);
    });
  }
}

describe('template parser', () => {
  before(async () => {
    parser = await loadPythonParser();
  });

  describe('Tornado', () => {
    translates('tornado', {
      'a"\\\n{{ x }}{%raw y, z%}': '__text__("a\\"\\\\\\n"); __emit__(x); __raw__((y, z))',
      '{% module Entry(e, full=True) %}': '__module__(modules.Entry(e, full=True))',
      '{{!{%!{# {{ x }} #}{% comment {{ y %}{% whitespace all %}': '__text__("{{"); __text__("{%")',
      '{{{ x }}}': '__text__("{"); __emit__(x); __text__("}")',
      '{{ f("#{%",\r 1) # why }}': '__emit__(f("#{%", 1))',
      '{% if a %}{% elif b %}{{ x }}{% else %}{% end if %}': 'if a: pass\nelif b: __emit__(x)\nelse: pass',
      '{% for k, v in d %}{% break %}{% else %}{{ k }}{% end %}': 'for k, v in d: break\nelse: __emit__(k)',
      '{% while a %}{% continue %}{% end %}': 'while a: continue',
      '{% try %}{{ x }}{% except E as e %}{% else %}{% finally %}{{ y }}{% end %}':
        'try: __emit__(x)\nexcept E as e: pass\nelse: pass\nfinally: __emit__(y)',
      '{% set x += 1 %}{% import os.path %}{% from a import b %}': 'x += 1\nimport os.path\nfrom a import b',
      "{% include a.html %}{% extends 'base.html' %}": '__extends__("base.html"); __include__("a.html")',
      '{% block title %}{{ x }}{% end %}': 'def body(): __emit__(x)\n__block__("title", body)',
      '{% apply a.f %}{{ x }}{% end %}': 'def body(): __emit__(x)\n__apply__(a.f, body)',
    });

    it('takes the last autoescape directive', () => {
      assert.equal(parse('tornado', '{{ x }}').autoescape, undefined);
      assert.equal(parse('tornado', '{% autoescape f %}{% if a %}{% autoescape None %}{% end %}').autoescape, null);
      assert.equal(parse('tornado', '{% autoescape None %}{% autoescape url_escape %}').autoescape, 'url_escape');
    });

    recovers('tornado', '{{ last }}', {
      '{{ a': /'\{\{' is not closed by '\}\}'/,
      '{% raw a': /'\{%' is not closed/,
      '{# a': /'\{#' is not closed/,
      '{{ }}': /empty/,
      '{{ a b c }}': /valid Python expression/,
      '{{ f(""" }}': /valid Python expression/,
      '{{ a) + (b }}': /valid Python expression/,
      '{% set a = %}': /valid Python statement/,
      '{% if a == %}{% else %}{% end %}': /valid 'if' header/,
      '{% for a %}{% break %}{% end %}': /valid 'for' header/,
      '{% if a %}': /'if' block has no end tag/,
      '{% end %}': /no open block/,
      '{% else %}': /outside any block/,
      '{% if a %}{% else %}{% elif b %}{% end %}': /'elif' cannot follow 'else'/,
      '{% try %}{% end %}': /neither 'except' nor 'finally'/,
      '{% break %}': /outside any loop/,
      '{% raw(a) %}': /space after 'raw'/,
      '{% include %}': /'include' needs something/,
      '{% endif %}': /no 'endif' tag/,
    });
  });

  describe('Jinja', () => {
    translates('jinja', {
      '{{ a.b|f(1, k=2)|safe }}': '__emit__(__filter__("safe", __filter__("f", a.b, 1, k=2)))',
      '{{ a + -b|abs }}': '__emit__(a + __filter__("abs", -b))',
      '{{ n is not divisibleby 3 and m is odd }}': '__emit__(not __test__("divisibleby", n, 3) and __test__("odd", m))',
      '{{ "a" ~ b * 2 ~ none }}': '__emit__(str("a") + str(b * 2) + str(None))',
      '{{ a if true }}{{ a.0.1[1:] not in (b,) }}': '__emit__(a if True else ""); __emit__(a[0][1][1:] not in (b,))',
      '{{ {"a": {"b": "}}\r\n"}} }}': '__emit__({"a": {"b": "}}\\n"}})',
      ' a {{- x -}} b {#- c #}{% raw %}{{ y }}{% endraw %}':
        '__text__(" a"); __emit__(x); __text__("b"); __text__("{{ y }}")',
      '{% autoescape false %}{{ a }}{% autoescape true %}{{ b }}{% endautoescape %}{% endautoescape %}{{ c }}':
        '__raw__(a); __escaped__(b); __emit__(c)',
      '{% if a %}{% elif b %}{% else %}{% do c.add(1) %}{% endif %}': 'if a: pass\nelif b: pass\nelse: c.add(1)',
      '{% for x in xs if x %}{{ x }}{% else %}{{ y }}{% endfor %}':
        'outer = x\nempty = True\nfor x in xs:\n if not x: continue\n empty = False\n __emit__(x)\nx = outer\nif empty: __emit__(y)\nx = outer',
      '{% with a = b %}{{ a }}{% endwith %}': 'outer = a; a = b; __emit__(a); a = outer',
      '{% trans trimmed n=f(), m %}{{ n }}{% pluralize %}{% endtrans %}': 'outer = n; n = f(); __emit__(n); n = outer',
      '{% set a, ns.b = 1, 2 %}': 'a, ns.b = 1, 2',
      '{% set a | trim %}{{ x }}{% endset %}': 'def body(): __emit__(x)\na = __filter__("trim", __capture__(body))',
      '{% filter e %}{{ x }}{% endfilter %}': 'def body(): __emit__(x)\n__emit__(__filter__("e", __capture__(body)))',
      '{% macro m(a, b=1) %}{{ caller(kwargs) }}{% endmacro %}':
        'def body(a, b=1, caller=None, **kwargs): __emit__(caller(kwargs))\nm = __macro__(body)',
      '{% call(u) m(1, **k) %}{{ u }}{% endcall %}':
        'def body(u): __emit__(u)\ncaller = __macro__(body)\n__emit__(m(1, caller=caller, **k))',
      '{% import "f" as m %}{% from "f" import a as b, c with context %}':
        'm = __import_template__("f"); b = __import_template__("f").a; c = __import_template__("f").c',
      '{% include name ignore missing %}{% extends "base" %}': '__extends__("base"); __include__(name)',
      '{% block a scoped %}{{ super() }}{% endblock a %}': 'def body(): __emit__(super())\n__block__("a", body)',
      '{% cache 60 %}{{ x }}{% endcache %}': '__emit__(x)',
    });

    it('allows the keywords of Python as names', () => {
      const template = parse('jinja', '{{ f(class=mail.from, def=lambda) }}');
      const names = JSON.stringify(shape(template.top)).match(/(?<="(name|keyword)":")\w+/g);
      assert.deepEqual(names?.sort(), ['__emit__', 'class', 'def', 'f', 'from', 'lambda', 'mail']);
    });

    recovers('jinja', '{{ last }}', {
      '{{ a': /not closed by '\}\}'/,
      '{{ a ? b }}': /unexpected "\?"/,
      '{{ a| }}': /Expected a name but found '\}\}'/,
      '{{ f(a }}': /Expected ',' or '\)'/,
      '{% if a b %}{% else %}{% endif %}': /Expected the end of the tag/,
      '{% for a %}{% else %}{% endfor %}': /Expected 'in'/,
      '{% macro m %}{% endmacro %}': /Expected '\('/,
      '{% call m %}{% endcall %}': /Expected a call/,
      '{% block a %}{% if b %}{% endblock %}': /'if' block has no end tag/,
      '{% endfor %}': /no open 'for' block/,
      '{% raw %}': /'raw' block has no end tag/,
    });
  });

  describe('Mako', () => {
    translates('mako', {
      '${a}${(a | b) | h, trim}${a | n}':
        '__emit__(a); __emit__(__filter__("trim", __filter__("h", a | b))); __raw__(a)',
      '${ {"}": 1}["}"] | f(2) }': '__emit__(f(2)({"}": 1}["}"]))',
      '<%page expression_filter="h"/>${a}${b | n}': '__emit__(__filter__("h", a)); __raw__(b)',
      '% for x in xs:\r  %if x:\r\n${x}\\\n% else:\n% endif\n% endfor': 'for x in xs:\n if x: __emit__(x)\n else: pass',
      '## ${a}\n<%doc>${b}</%doc><%text>${c}</%text>': '__text__("${c}")',
      '%% 5%': '__text__("%"); __text__(" 5%")',
      '<%\r\n\tif a:\r\n\t\tb = "%>"\r\n%><%! import os %>': 'import os\nif a: b = "%>"',
      '<%include file="${d}/a" args="x=y"/><%inherit file="base"/>':
        '__extends__("base"); x = y; __include__(d + "/a")',
      '<%block name="a">${x}</%block>': 'def body(): __emit__(x)\n__block__("a", body)',
      '${m(1)}<%def name="m(a)">${a}</%def>': 'def body(a): __emit__(a)\nm = __macro__(body)\n__emit__(m(1))',
      '<%def name="m()" filter="h">${a}</%def>':
        'def body():\n def unfiltered(): __emit__(a)\n __raw__(__filter__("h", __capture__(unfiltered)))\nm = __macro__(body)',
      '<%namespace name="n" file="f" import="a"/><%n:b c="${d}"/>':
        'n = __import_template__("f"); a = __import_template__("f").a; __emit__(n.b(c=d))',
    });

    recovers('mako', '${last}', {
      '${a': /not closed by '\}'/,
      '${a b c}': /valid Python expression/,
      '<% a = %>': /valid Python statement/,
      '<% a': /not closed by '%>'/,
      '% if a\n% endif': /valid 'if' header/,
      '% done': /no '% done' line/,
      '<%include/>': /needs a 'file' attribute/,
      '<%def name="m"></%def>': /valid function signature/,
      '<%block>': /no end tag/,
    });
  });

  describe('positions', () => {
    for (const eol of ['\n', '\r\n', '\r']) {
      it(`are the template's own with ${JSON.stringify(eol)} line ends`, () => {
        const text = `😀${eol}{% block a %}${eol}é{% raw f(x,${eol}y.z) %}{% end %}{% module M(w) %}`;
        const template = parse('tornado', text);
        assert.deepEqual(texts(template, isOutput), [`{% raw f(x,${eol}y.z) %}`, '{% module M(w) %}']);
        assert.deepEqual(
          texts(template, (node) => node.kind === 'attribute'),
          ['y.z', 'M'],
        );
        assert.deepEqual(template.position(text.indexOf('{% raw')), { line: 2, character: 1 });
        assert.notEqual(template.codeAt(text.indexOf('y.z')), template.top);
        assert.equal(template.codeAt(text.indexOf('M(w)')), template.top);
      });
    }

    it('cover each step of a chain of filters', () => {
      const calls = texts(parse('jinja', '<p>{{- (a ~ b).c(1)|f(2)|safe }}'), (node) => node.kind === 'call');
      assert.deepEqual(calls, [
        '<p>',
        '{{- (a ~ b).c(1)|f(2)|safe }}',
        '(a ~ b).c(1)|f(2)|safe',
        '(a ~ b).c(1)|f(2)',
        '(a ~ b).c(1)',
        'a',
        'b',
      ]);
    });
  });

  describe('limits', () => {
    const many = 20_000;
    const cases: [string, Dialect, string, RegExp][] = [
      ['nested blocks', 'tornado', '{% if a %}'.repeat(many), /nested deeper than the limit/],
      ['unclosed tags', 'tornado', `${'{{ '.repeat(many)}}}`, /limit of 200 syntax errors/],
      ['nested brackets', 'tornado', `{{ ${'('.repeat(many)}a${')'.repeat(many)} }}`, /200/],
      ['nested loops', 'jinja', '{% for a in b if c %}'.repeat(many), /nested deeper than the limit/],
      ['nested brackets', 'jinja', `{{ ${'['.repeat(many)} }}`, /nested deeper than the limit/],
      ['chained filters', 'jinja', `{{ a${'|f'.repeat(many)} }}`, /nested deeper than the limit/],
      ['a long sum', 'jinja', `{{ a${'+a'.repeat(many)} }}`, /2,?000/],
      ['chained filters', 'mako', `\${a|${'f,'.repeat(many)}f}`, /more filters than the limit/],
      ['unclosed tags', 'mako', '${'.repeat(many), /limit of 200 syntax errors/],
    ];
    for (const [name, dialect, text, message] of cases) {
      it(`names the limit for ${name} in ${dialect}, and keeps what came before`, () => {
        const first = dialect === 'mako' ? '${first}' : '{{ first }}';
        const template = parse(dialect, first + text);
        assert.ok(
          template.problems().some((problem) => message.test(problem.message)),
          JSON.stringify(template.problems()[0]),
        );
        assert.equal(texts(template, isOutput)[0], first);
      });
    }

    it('does not count a wide expression as deep', () => {
      const sum = Array.from({ length: 100 }, () => '-a.b|f').join(' ~ ');
      assert.deepEqual(parse('jinja', `{{ ${sum} }}`).problems(), []);
    });
  });

  describe('property', () => {
    const code = [...'a.,|=([{}])\'"#:\\ \n\r\0😀\ud800', ' if ', ' in ', 'lambda:', '"""'];
    const tags = (names: string): string[] => names.split(',').flatMap((name) => [`{% ${name} %}`, `{% ${name} `]);
    const pieces: Record<Dialect, string[]> = {
      tornado: [
        '{{',
        '}}',
        '%}',
        '{#',
        ...tags('if a,for a in b,try,else,elif a,except,finally,end,block a,apply f,set a=1,raw a'),
      ],
      jinja: [
        '{{',
        '}}',
        '%}',
        '{#',
        ...tags('if a,for a in b,else,endif,endfor,macro m(),endmacro,set a,endset,call m(),with a=1,raw'),
      ],
      mako: [
        '${',
        '<%',
        '%>',
        '\n% if a:\n',
        '\n% try:\n',
        '\n% else:\n',
        '\n% endif\n',
        '<%def name="f()" filter="h">',
        '</%def>',
        '<%block>',
      ],
    };
    for (const dialect of ['tornado', 'jinja', 'mako'] as const) {
      it(`keeps a sound first tag, and every position in range, in any ${dialect} text`, () => {
        const first = dialect === 'mako' ? '${first}' : '{{ first }}';
        const unit = fc.oneof(fc.constantFrom(...code), fc.constantFrom(...pieces[dialect]));
        const property = fc.property(fc.string({ unit, maxLength: 25, size: 'max' }), (rest) => {
          const template = parse(dialect, first + rest);
          assert.ok(texts(template, isOutput).includes(first));
          for (const { node, code } of nodesOf(template.top)) {
            const { start, end } = code.span(node.id);
            assert.ok(0 <= start && start <= end && end <= template.text.length);
          }
          for (const { offset } of template.problems())
            assert.ok(first.length <= offset && offset <= template.text.length);
        });
        fc.assert(property, seeded(300));
      });
    }
  });
});
