import assert from 'node:assert/strict';
import { LineIndex } from '../../server/src/syntax/lines';
import { walk } from '../../server/src/syntax/walk';
import { SAMPLE, allCodes, parse, show, snapshot } from './python-fixture';

function lowers(cases: readonly (readonly [string, string])[]): void {
  for (const [source, expected] of cases) {
    it(JSON.stringify(source.slice(0, 70)), async () => {
      const file = await parse(source);
      assert.equal(file.top.body().statements.map(show).join('; '), expected);
      assert.deepEqual(file.problems(), []);
    });
  }
}

/** Each source on the left must give the same tree as the plainer one on the right. */
function readsAs(cases: readonly (readonly [string, string])[]): void {
  for (const [source, plain] of cases) {
    it(JSON.stringify(source.slice(0, 70)), async () => {
      const [file, other] = [await parse(source), await parse(plain)];
      const trees = [file, other].map((each) => allCodes(each.top).map((code) => show(code.body().statements)));
      assert.deepEqual(trees[0], trees[1]);
      assert.deepEqual([...file.problems(), ...other.problems()], []);
    });
  }
}

describe('Python lowering', () => {
  describe('expressions', () => {
    lowers([
      ['f(a, *b, k=1, **c)', 'call(f [(a) (* b) (k 1) (** c)])'],
      ['a + b - c * d', 'binary(a [(+ b) (- binary(c [(* d)]))])'],
      ['a or b or not c and d', 'boolean(or [a b boolean(and [unary(not c) d])])'],
      ['a < b not in c is not None', 'compare(a [(< b) (not in c) (is not null)])'],
      ['a[1:, ::2]', 'subscript(a sequence(tuple [slice(1) slice(2)]))'],
      ['{a: b, **c}', 'dict([(a b) (c)])'],
      ['{k: v for k, v in d if v}', 'comprehension(dict k v [(sequence(tuple [k v]) d [v])])'],
      ['a if b else c', 'conditional(b a c)'],
      ['a & b ^ c & d', 'binary(a [(& b) (^ binary(c [(& d)]))])'],
      [
        '0x10, 0o17, 1_000, 1.5, 2j, 9007199254740993, ...',
        'sequence(tuple [16 15 1000 1.5 opaque() opaque() opaque()])',
      ],
      ['x = "a\\n\\x41\\101\\u00e9\\q" r"\\n"', 'assign([x] string("a\\nAAé\\\\q\\\\n"))'],
      ['x = b"\\xff\\u0041"', 'assign([x] string(bytes "ÿ\\\\u0041"))'],
      ['x = "a" f"{{{b!r:>{w}}}}" "c"', 'assign([x] string("a{" (b r >{w}) "}c"))'],
      ['f"{x:=10}{a.b:=^5}"', 'string((x =10) (attribute(a b) =^5))'],
      ['f"{x = }{y=:3}"', 'string("x = " (x r) "y=" (y 3))'],
      ['f"{d["k"]}"', 'string((subscript(d string("k"))))'],
      ['rf"\\{x}\\d"', 'string("\\\\" (x) "\\\\d")'],
      ['ﬁle.__x', 'attribute(file __x)'],
    ]);
  });

  describe('statements', () => {
    lowers([
      ['a = b = 1; c: int; d += 2', 'assign([a b] 1); assign([c] int); augment(d + 2)'],
      ['import a.b as c, d\nfrom ..e import *', 'import([(a.b c) (d)]); import-from(e 2 [(*)])'],
      ['if a: b\nelif c: pass\nelse: d', 'if([(a [b]) (c [])] [d])'],
      ['for a in b:\n  break\nelse:\n  c', 'for(a b [break()] [c])'],
      ['with a as b, c: d', 'with([(a b) (c)] [d])'],
      ['try: a\nexcept* E as e: b\nfinally: c', 'try([a] [(E e group [b])] [] [c])'],
      ['@d\nclass A(B, k=1):\n  "doc"\n  x', 'class(A A [d] [(B) (k 1)] [x])'],
      [
        'def f(a, /, b: T = 1, *c, d, **e): pass',
        'function(f [] (f [positional-only(a) normal(b T 1) *(c) keyword-only(d) **(e)]))',
      ],
      [
        'match a:\n  case [1 | -2, *r] if g: b\n  case {"k": P(x, y=_) as z, **m}: c',
        'match(a [(sequence([or([value(1) value(unary(- 2))]) star(r)]) g [b]) ' +
          '(mapping([(string("k") capture(z instance(P [capture(x)] [(y capture())])))] m) [c])])',
      ],
      ['type(x).y = 1', 'assign([attribute(call(type [(x)]) y)] 1)'],
      ['type X[T = int] = list[T]', 'assign([X] opaque())'],
      ['match(x)\nmatch[a]: b\ncase = 1', 'call(match [(x)]); assign([subscript(match a)] b); assign([case] 1)'],
      ['x: a[b][c]', 'assign([x] subscript(subscript(a b) c))'],
      ['f(async=1).async', 'attribute(call(f [(async 1)]) async)'],
      ['x = *f(a), *[b]', 'assign([x] sequence(tuple [starred(call(f [(a)])) starred(sequence(list [b]))]))'],
    ]);
  });

  describe('Python 2', () => {
    readsAs([
      ['print a, b,', 'print(a, b)'],
      ['print >>f, a', 'print(a, file=f)'],
      ['exec a.b', 'exec(a.b)'],
      ['exec f(x) in g, l', 'exec(f(x), g, l)'],
      ['exec "a" + b', 'exec("a" + b)'],
      ['x = `a.b` + `c, `d``', 'x = repr(a.b) + repr((c, repr(d)))'],
      ['raise E, m, tb', 'raise E(m)'],
      ['a <> 0777 + 10L', 'a != 511 + 10'],
      ['x = ur"\\d"', 'x = r"\\d"'],
      ['try: a\nexcept E, e: b', 'try: a\nexcept E as e: b'],
    ]);

    it('unpacks tuple parameters at the start of the body', async () => {
      const file = await parse('def f(a, (b, c)): g(lambda (d, e): d)');
      assert.deepEqual(
        allCodes(file.top).map((code) => show(code.body().statements[0])),
        [
          'function(f [] (f [normal(a) normal(.1)]))',
          'assign([sequence(tuple [b c])] .1)',
          'assign([sequence(tuple [d e])] .0)',
        ],
      );
    });
  });

  describe('forms that the grammar misreads or rejects', () => {
    readsAs([
      ['def f():\n    x = (a +\n# why\nb)\n    y', 'def f():\n    x = a + b\n    y'],
      ['match a:\n  case [b.\nc]: d', 'match a:\n  case [b.c]: d'],
      ['try: a\nexcept A, m.B: b', 'try: a\nexcept (A, m.B): b'],
      ['try: a\nexcept KeyError, OSError: b', 'try: a\nexcept (KeyError, OSError): b'],
      ['def f[T = int](a): b\nclass C[T: (x, y) = x](B): c', 'def f(a): b\nclass C(B): c'],
      ['lazy import a\nlazy from b import c', 'import a\nfrom b import c'],
      ['x = t"a{b}"', 'x = f"a{b}"'],
      ['(x := a if b else c)', '(x := (a if b else c))'],
      ['with a if b else c as d: e', 'with (a if b else c) as d: e'],
      ['with (a as b, c as d): e', 'with a as b, c as d: e'],
      ['if lambda: a: b', 'if (lambda: a):\n  b'],
      ['from a \\\n  import b', 'from a import b'],
      ['if a:\n\tb\n        c\n\f\nd', 'if a:\n  b\n  c\nd'],
      ['\ufeff' + SAMPLE, SAMPLE],
      [SAMPLE.replaceAll('\n', '\r\n'), SAMPLE],
      [SAMPLE.replaceAll('\n', '\r'), SAMPLE],
    ]);
  });

  describe('codes', () => {
    it('names them, with an ordinal where a name repeats', async () => {
      const file = await parse(
        'class A:\n  def m(s): f(lambda: 1, lambda: 2)\n  def m(s): pass\ndef A():\n  def m(): pass',
      );
      assert.deepEqual(
        allCodes(file.top).map((code) => `${code.key} ${code.qualifiedName}`),
        [' ', 'A.m A.m', 'A.m.<lambda> A.m.<lambda>', 'A.m.<lambda>#2 A.m.<lambda>', 'A.m#2 A.m', 'A#2 A', 'A#2.m A.m'],
      );
    });

    it('records declarations and yields in the code that holds them', async () => {
      const file = await parse('def f():\n  global a\n  def g():\n    nonlocal b\n    yield\n');
      const [inner, outer] = [file.code('f.g').body(), file.code('f').body()];
      assert.deepEqual([[...outer.globals], [...outer.nonlocals], outer.generator], [['a'], [], false]);
      assert.deepEqual([[...inner.globals], [...inner.nonlocals], inner.generator], [[], ['b'], true]);
    });

    it('finds the innermost code at an offset', async () => {
      const file = await parse(SAMPLE);
      const keys = ['import os', 'row[0]', 'clock()', 'return wrapper', 'team: str', 'db.remove'].map(
        (text) => file.codeAt(SAMPLE.indexOf(text)).key,
      );
      assert.deepEqual(keys, ['', '<lambda>', 'timed.wrapper', 'timed', '', 'Users.delete']);
    });

    it('gives the same results whether or not trees are kept', async () => {
      const open = await parse(SAMPLE);
      open.keepTree(true);
      assert.deepEqual(snapshot(open), snapshot(await parse(SAMPLE)));
      open.dispose();
    });
  });

  describe('places', () => {
    it('spans each node, in UTF-16 units', async () => {
      const text = '@d\nasync def f(*a):\n  pass\n# 😀\nif "😀" + g(*h.i): j\nelse: k # end\n';
      const { top } = await parse(text);
      const written: string[] = [];
      const add = (id: number): void => void written.push(text.slice(top.span(id).start, top.span(id).end));
      walk(top.body(), (node) => {
        add(node.id);
        if (node.kind === 'function') node.signature.parameters.forEach((parameter) => add(parameter.id));
      });
      assert.equal(
        written.join('|'),
        'async def f(*a):\n  pass|a|d|f|if "😀" + g(*h.i): j\nelse: k|"😀" + g(*h.i)|"😀"|g(*h.i)|g|h.i|h|j|j|k|k',
      );
    });

    it('converts offsets across LF, CRLF and lone CR', () => {
      const index = new LineIndex('a\nbc\r\nd\re');
      const lines = [0, 2, 6, 8];
      lines.forEach((offset, line) => assert.deepEqual(index.position(offset), { line, character: 0 }));
      assert.deepEqual(
        [0, 1, 2, 3, 4].map((line) => index.offset({ line, character: 99 })),
        [1, 4, 7, 9, 9],
      );
    });
  });
});
