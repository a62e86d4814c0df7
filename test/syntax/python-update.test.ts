import assert from 'node:assert/strict';
import fc from 'fast-check';
import type { PythonFile } from '../../server/src/syntax/python';
import { seeded } from '../seeded';
import { FRAGMENTS, SAMPLE, allCodes, parse, snapshot } from './python-fixture';

async function opened(): Promise<PythonFile> {
  const file = await parse(SAMPLE);
  file.keepTree(true);
  allCodes(file.top);
  return file;
}

describe('PythonFile.update', () => {
  const edits: readonly (readonly [string, string, string, string[]])[] = [
    ['a comment and blank lines', 'import os', '# note\n\n\nimport os', []],
    ['a docstring', 'Saves an upload.', 'Saves\n        a file.', []],
    ['spacing, quotes and parentheses', 'self.get_argument("name", "")', "(self.get_argument( 'name',''))", []],
    ['a body', 'out.write', 'out.writelines', ['Users.post']],
    ['a nested body', 'clock()', 'now()', ['timed.wrapper']],
    ['a lambda', 'row[0]', 'row[1]', ['<lambda>']],
    ['a header', 'team: str = None', 'team: str = ""', ['']],
    ['a name', 'def timed', 'def logged', ['', 'timed', 'timed.wrapper']],
  ];
  for (const [what, before, after, keys] of edits) {
    it(`reports ${JSON.stringify(keys)} for an edit to ${what}`, async () => {
      const file = await opened();
      const text = SAMPLE.replace(before, after);
      assert.deepEqual(file.update(text).sort(), keys);
      assert.deepEqual(snapshot(file), snapshot(await parse(text)));
      file.dispose();
    });
  }

  it('keeps the last good meaning of a statement that an edit breaks, but only in an open file', async () => {
    const file = await opened();
    const text = SAMPLE.replace('db.remove(name)', 'db.remove(name');
    assert.deepEqual(file.update(text), []);
    assert.deepEqual(file.problems(), (await parse(text)).problems());
    file.keepTree(false);
    assert.deepEqual(file.update(`${text}\n`), ['Users.delete']);
    assert.deepEqual(snapshot(file), snapshot(await parse(`${text}\n`)));
  });

  it('does not report a code whose body nobody asked for', async () => {
    const file = await parse(SAMPLE);
    file.codeAt(SAMPLE.indexOf('out.write'));
    assert.deepEqual(file.update(SAMPLE.replace('out.write', 'out.flush')), []);
  });

  it('keeps a code and its tree while text moves, and empties a removed one', async () => {
    const file = await opened();
    const post = file.code('Users.post');
    const [body, { start }] = [post.body(), post.span(0)];
    file.update(`\n\n${SAMPLE}`);
    assert.equal(file.code('Users.post'), post);
    assert.equal(post.body(), body);
    assert.equal(post.span(0).start, start + 2);
    file.update('');
    assert.deepEqual(post.body().statements, []);
    file.dispose();
  });

  it('property: equals a fresh parse after any edits unless they break a statement, and reports exactly the bodies that changed', async () => {
    const edit = fc.record({
      at: fc.nat(SAMPLE.length),
      cut: fc.oneof(fc.constant(0), fc.nat(3), fc.nat(200)),
      piece: fc.constantFrom('', ...FRAGMENTS),
      undo: fc.boolean(),
      keep: fc.nat(4).map((roll) => roll > 0),
    });
    await fc.assert(
      fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 8 }), async (steps) => {
        const file = await opened();
        for (const { at, cut, piece, undo, keep } of steps) {
          const old = file.text;
          const edited = old.slice(0, at) + piece + old.slice(at + cut);
          file.keepTree(keep);
          for (const text of undo ? [edited, old] : [edited]) {
            const before = allCodes(file.top).map((code) => ({ code, body: code.body() }));
            const keys = file.update(text);
            const changed = before.filter(({ code, body }) => code.body() !== body).map(({ code }) => code.key);
            assert.deepEqual(keys.sort(), changed.sort());
            const fresh = await parse(text);
            assert.deepEqual(file.problems(), fresh.problems());
            if (keep && file.halfTyped?.length) assert.notDeepEqual(fresh.problems(), []);
            else assert.deepEqual(snapshot(file), snapshot(fresh));
          }
        }
        file.dispose();
      }),
      seeded(60),
    );
  });
});
