/** Random sequences of edits, saves and deletions, with the analysis interrupted at any step. */
import fc from 'fast-check';
import { loadPythonParser } from '../../../server/src/syntax/python';
import { type Action, type Change, CONFIG_FILE, EditSession } from './edit-session';
import { VARIABLE_FILES, placesIn } from './edited-project';
import { seeded } from '../../seeded';

const SETTINGS = [CONFIG_FILE, '.gitignore'];
const CODE = Object.keys(VARIABLE_FILES).filter((file) => !SETTINGS.includes(file));
const HALF_TYPED = ['print(', 'x = [', 'x = "', 'x = f"{', '"""', 'def ', 'class New(', 'if x', 'self.', '{% if', '{{'];

const where = fc.constantFrom('editor', 'editor', 'disk');
const line = fc.nat(60);

function rewrites(files: readonly string[], wanted = /(?:)/) {
  const places = files.flatMap((file) => placesIn(file).map((texts, place) => ({ file, place, texts })));
  return fc.constantFrom(
    ...places
      .filter(({ texts }) => texts.some((text) => wanted.test(text)))
      .flatMap(({ file, place, texts }) => texts.map((text) => ({ kind: 'rewrite' as const, file, place, text }))),
  );
}

function anywhere(edit: fc.Arbitrary<Change & { file: string }>): fc.Arbitrary<Action> {
  return fc.tuple(edit, where).map(([change, place]) => ({ ...change, in: place }));
}

/** Leaning to the files where most happens. */
const file = fc.oneof(fc.constantFrom('app/views.py', 'app/base.py', 'app/store.py'), fc.constantFrom(...CODE));

function insertions(...texts: string[]) {
  return anywhere(fc.record({ kind: fc.constant('insert line'), file, line, text: fc.constantFrom(...texts) }));
}

const shift = insertions('', '# a comment', '# class Old(Base): self.mode = Application()', '\n\n');
const restore = anywhere(fc.record({ kind: fc.constant('restore'), file }));
const ask = fc.record({ kind: fc.constant('ask'), file });

const anyAction = fc.oneof(
  { weight: 12, arbitrary: anywhere(rewrites(CODE)) },
  { weight: 3, arbitrary: shift },
  { weight: 2, arbitrary: insertions(...HALF_TYPED) },
  { weight: 2, arbitrary: anywhere(fc.record({ kind: fc.constant('cut line'), file, line, keep: fc.nat(20) })) },
  { weight: 3, arbitrary: restore },
  {
    weight: 3,
    arbitrary: fc.record({ kind: fc.constantFrom('save', 'close', 'close', 'delete'), file: fc.constantFrom(...CODE) }),
  },
  {
    weight: 1,
    arbitrary: fc.record({
      kind: fc.constant('delete folder'),
      file: fc.constantFrom('app/store/__init__.py', 'templates/page.html', 'templates/other/page.html'),
    }),
  },
  { weight: 1, arbitrary: rewrites(SETTINGS).map((change): Action => ({ ...change, in: 'disk' })) },
  { weight: 1, arbitrary: ask },
);

/** Imports, signatures, methods, classes, routes and constants, with few of the edits that break a file. */
const definitionAction = fc.oneof(
  { weight: 6, arbitrary: anywhere(rewrites(CODE, /\bimport |\bdef |class |^\(?r?"?\/|^key\b|^\[|Base|Board|eval$/)) },
  { weight: 2, arbitrary: anywhere(rewrites(['app/state.py', 'app/routes.py'])) },
  { weight: 2, arbitrary: anywhere(rewrites(['app/views.py'], /state\./)) },
);

const bodyAction = fc.oneof(
  { weight: 4, arbitrary: anywhere(rewrites(CODE, /^(pass$|return |text$|self\.)/)) },
  { weight: 2, arbitrary: anywhere(rewrites(CODE.filter((name) => name.endsWith('.html')))) },
  { weight: 3, arbitrary: shift },
  { weight: 1, arbitrary: ask },
);

const sharedStateAction = fc.oneof(
  { weight: 8, arbitrary: anywhere(rewrites(['app/views.py', 'app/chat.py', 'app/state.py'], /state\.|latest/)) },
  { weight: 1, arbitrary: shift },
  { weight: 1, arbitrary: ask },
);

/** After an action the analysis either ends and is compared, or makes a few steps before the next action comes. */
const then = fc.oneof(fc.constant('compare'), fc.nat(3), fc.nat(30));

/** Each try costs several analyses, so a failing list shrinks only by losing items, and not for long. */
function listOf<T>(item: fc.Arbitrary<T>, maxLength: number): fc.Arbitrary<T[]> {
  return fc.limitShrink(fc.array(fc.noShrink(item), { maxLength, size: 'max' }), 2 * maxLength);
}

async function assertSequences(action: fc.Arbitrary<Action>, runs: number): Promise<void> {
  const parser = await loadPythonParser();
  const sequence = listOf(fc.record({ action, then }), 16);
  // These come before the first step, so that the sequences start from different projects.
  const prelude = listOf(action, 8);
  fc.assert(
    fc.property(prelude, fc.constantFrom(Infinity, Infinity, 0, 3, 12), sequence, (first, firstSteps, moves) => {
      const session = new EditSession(parser);
      try {
        for (const each of first) session.perform(each);
        session.advance(firstSteps);
        for (const move of moves) {
          session.perform(move.action);
          if (move.then === 'compare') session.assertAsFresh();
          else session.advance(move.then);
        }
        session.assertAsFresh();
      } finally {
        session.dispose();
      }
    }),
    seeded(runs),
  );
}

describe('property: the results after edits are announced, and equal those of a fresh run', function () {
  this.timeout(0);
  it('for edits of every kind', () => assertSequences(anyAction, 25));
  it('for edits outside bodies', () => assertSequences(definitionAction, 20));
  it('for edits to bodies and templates, and lines that move', () => assertSequences(bodyAction, 20));
  it('for state between requests that comes and goes', () => assertSequences(sharedStateAction, 15));
});
