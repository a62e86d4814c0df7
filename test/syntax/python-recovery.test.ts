import assert from 'node:assert/strict';
import fc from 'fast-check';
import type { Code } from '../../server/src/syntax/ast';
import { type TreeNode, walk } from '../../server/src/syntax/walk';
import { FRAGMENTS, SAMPLE, allCodes, parse, show, spans } from './python-fixture';

const HALF_TYPED = [
  ...['x = "abc', 'self.', 'x =', 'if x', 'def g(', 'class C(', 'x = {', 'x = [1, ', 'x = foo(a, ', 'x = foo([a)', ')'],
  ...['x = f"{a', 'x = f"{a"', 'x = f"""{a', 'x = """abc', "x = '''abc", '"""', '@', 'try:', 'else:', 'for'],
];

/** A statement of the sample to type in front of, and the function that holds it. */
const PLACES = [
  ['    return wrapper', 'timed'],
  ['            return method(', 'timed.wrapper'],
  ['        name = self', 'Users.get'],
  ['        rows = await', 'Users.get'],
  ['            self.write(', 'Users.get'],
  ['        with open', 'Users.post'],
  ['        """Removes', 'Users.delete'],
  ['                db.remove', 'Users.delete'],
  ['    return web', 'make_app'],
] as const;

function height(code: Code): number {
  const depths = new Map<TreeNode | undefined, number>();
  let deepest = 0;
  walk(code.body(), (node, parent) => {
    depths.set(node, (depths.get(parent) ?? 0) + 1);
    deepest = Math.max(deepest, depths.get(node) ?? 0);
  });
  return deepest;
}

describe('Python that is half typed', () => {
  for (const typed of HALF_TYPED) {
    it(`confines ${typed} to its function`, async () => {
      const intact = allCodes((await parse(SAMPLE)).top);
      for (const [statement, key] of PLACES) {
        const at = SAMPLE.indexOf(statement);
        const line = `${/^ */.exec(statement)?.[0]}${typed}\n`;
        const file = await parse(SAMPLE.slice(0, at) + line + SAMPLE.slice(at));
        assert.notDeepEqual(file.problems(), [], statement);
        for (const code of intact.filter((other) => other.key !== key)) {
          const now = file.code(code.key);
          assert.deepEqual(now.body(), code.body(), `${code.key}, typing before ${statement}`);
          const moved = spans(code).map(([, start]) => (start < at ? start : start + line.length));
          assert.deepEqual(
            spans(now).map(([, start]) => start),
            moved,
          );
        }
      }
    });
  }

  for (const header of ['def post(self', 'def post(self)', 'de post(self):', 'post(self):', 'def (self):']) {
    it(`keeps the body of ${header} out of the function before it`, async () => {
      const file = await parse(SAMPLE);
      allCodes(file.top);
      assert.deepEqual(
        file.update(SAMPLE.replace('def post(self):', header)).filter((key) => key !== '' && key !== 'Users.post'),
        [],
      );
    });
  }

  const cases = [
    ['x = \\\nreturn a', '[opaque() return(a)]', '1: Syntax error: this statement is not valid Python.'],
    ['a\nos.\nb = 1', '[a opaque() assign([b] 1)]', '2: Syntax error: this statement is not valid Python.'],
    ['x =\nb = 1', '[opaque() assign([b] 1)]', '1: Syntax error: this statement is not valid Python.'],
    ['f(a,\n  b\nc', '[opaque() c]', "1: Syntax error: '(' is never closed."],
    ['a = "b\nc', '[opaque() c]', '1: Syntax error: this string is never closed.'],
    ['if a\n  b\nelse: c', '[if([(opaque() [b])] [c])]', "1: Syntax error: expected ':'."],
    ['a\n  b\n  c\nd', '[a b c d]', '2: Syntax error: unexpected indentation.'],
    ['if a:\nb', '[if([(a [])] []) b]', '1: Syntax error: expected an indented block.'],
    ['def f(a, b,:\n  c', '[function(f [] (f [normal(a) normal(b)]))]', "1: Syntax error: '(' is never closed."],
    ['class A(B,:\n  c', '[class(A A [] [(opaque())] [c])]', "1: Syntax error: '(' is never closed."],
    [
      'def f():\n  a\nx\n  b',
      '[function(f [] (f []))]',
      '3: Syntax error: this line is indented less than the lines around it.',
    ],
    ['f(a as b)', '[call(f [(opaque())])]', '1: Syntax error: this expression is not valid here.'],
  ] as const;
  for (const [source, tree, problem] of cases) {
    it(`loses only the broken part of ${JSON.stringify(source)}`, async () => {
      const file = await parse(source);
      assert.equal(show(file.top.body().statements), tree);
      assert.deepEqual(
        file.problems().map(({ offset, message }) => `${file.position(offset).line + 1}: ${message}`),
        [problem],
      );
    });
  }
});

describe('Python past a limit', () => {
  const nested = (open: string, close: string, count: number): string => open.repeat(count) + 'a' + close.repeat(count);
  const indented = Array.from({ length: 500 }, (_, depth) => ' '.repeat(depth) + 'if a:\n').join('');
  const cases: readonly (readonly [string, string, RegExp])[] = [
    ['a sum', 'a' + '+a'.repeat(50_000), /more than \d+ terms/],
    ['a bitwise chain', 'a' + '&a^a'.repeat(10_000), /more than \d+ terms/],
    ['a disjunction', 'a' + ' or a'.repeat(50_000), /more than \d+ terms/],
    ['attributes', 'a' + '.b'.repeat(50_000), /levels deep/],
    ['calls', 'a' + '.b()'.repeat(20_000), /levels deep/],
    ['signs', '-'.repeat(20_000) + 'a', /levels deep/],
    ['lambdas', 'lambda: '.repeat(5_000) + 'a', /levels deep/],
    ['conditionals', 'a if b else '.repeat(5_000) + 'a', /levels deep/],
    ['some brackets', nested('[', ']', 150), /levels deep/],
    ['patterns', `match a:\n case ${nested('[', ']', 150)}: b`, /levels deep/],
    ['many brackets', nested('(', ')', 20_000), /Brackets are nested/],
    ['unclosed brackets', 'f(\n'.repeat(5_000), /More than \d+ syntax errors/],
    ['f-strings', nested('f"{', '}"', 5_000), /Syntax error/],
    ['elif', 'if a: b\n' + 'elif a: b\n'.repeat(5_000), /more than \d+ clauses/],
    ['indentation', indented + ' '.repeat(500) + 'b', /Blocks are nested/],
    ['a table', `x = [${'1,'.repeat(600_000)}]`, /longer than \d+ characters/],
    ['prose', 'This is not a program\n'.repeat(5_000), /More than \d+ syntax errors/],
    ['nonsense', 'a b $ ? '.repeat(20_000), /not valid Python/],
  ];
  for (const [name, source, message] of cases) {
    it(`reports ${name}, and reads on`, async () => {
      const file = await parse(`${source}\nlast`);
      assert.match(file.problems().at(-1)?.message ?? '', message);
      const codes = allCodes(file.top);
      assert.match(codes.map((code) => show(code.body().statements)).join(), /opaque/);
      assert.ok(codes.every((code) => height(code) <= 115));
      assert.equal(show(file.top.body().statements.at(-1)), 'last');
    });
  }
});

describe('Python lowering, fuzzed', () => {
  it('gives every node its own id and a place in the text, and reports each statement that it cannot read', async () => {
    const splice = fc.tuple(fc.nat(SAMPLE.length), fc.nat(6), fc.constantFrom(...FRAGMENTS));
    const mutated = fc
      .array(splice, { minLength: 1, maxLength: 4 })
      .map((edits) =>
        edits.reduce((text, [at, cut, piece]) => text.slice(0, at) + piece + text.slice(at + cut), SAMPLE),
      );
    const soup = fc.array(fc.constantFrom(...FRAGMENTS), { maxLength: 30 }).map((pieces) => pieces.join(''));
    await fc.assert(
      fc.asyncProperty(fc.oneof(mutated, soup), async (text) => {
        const file = await parse(text);
        for (const code of allCodes(file.top)) {
          const places = spans(code);
          assert.equal(new Set(places.map(([id]) => id)).size, places.length);
          assert.ok(places.every(([, start, end]) => 0 <= start && start <= end && end <= text.length));
          walk(code.body(), (node) => {
            if (
              node.kind === 'expression' &&
              node.value.kind === 'opaque' &&
              !/^[\d.( ]/.test(text.slice(code.span(node.id).start))
            ) {
              assert.notDeepEqual(file.problems(), []);
            }
          });
        }
      }),
      { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 600) },
    );
  });
});
