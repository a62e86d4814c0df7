import assert from 'node:assert/strict';
import type { Code } from '../../server/src/syntax/ast';
import { type TreeNode, walk } from '../../server/src/syntax/walk';
import { allCodes, parse, show } from './python-fixture';

function height(code: Code): number {
  const depths = new Map<TreeNode | undefined, number>();
  let deepest = 0;
  walk(code.body(), (node, parent) => {
    depths.set(node, (depths.get(parent) ?? 0) + 1);
    deepest = Math.max(deepest, depths.get(node) ?? 0);
  });
  return deepest;
}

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
