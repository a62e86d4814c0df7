import assert from 'node:assert/strict';
import { SAMPLE, allCodes, parse, show, spans } from './python-fixture';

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
    ['class A(B,:\n  c', '[class(A A [] [(B) (opaque())] [c])]', "1: Syntax error: '(' is never closed."],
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
