/** What operations on paths do to facts, and what a test of their result says of the path. */
import { ANY_CHAR, charsOf, hasChar, NO_CHARS } from '../syntax/charset';
import { noted } from './back-links';
import { repeated } from './concatenation';
import { cut, lacking, PATH_MARKS } from './cuts';
import {
  admits,
  alphabet,
  canContain,
  canStartWith,
  EMPTY,
  facts,
  type Facts,
  harmless,
  isOnlyEmpty,
  lacksParent,
  Mark,
  marked,
  oneOf,
  type Possible,
  UNKNOWN_TEXT,
} from './facts';
import { depthOf, isTop, path, startsInsideFolder } from './judges/paths';
import { hull } from './lattice';
import { type Position, positions, sample, type Shape, type Surroundings } from './shape';
import { type Cases, chosen, piece, shuffled, type Transfer } from './transfers';

const SLASH = charsOf('/');
export const PATH_CHARS = charsOf('./');
const [asFile, asFolder] = [path('file'), path('folder')];

function isSafe({ safeFor }: Facts): boolean {
  return safeFor.includes('*') || safeFor.includes('path-traversal');
}

/** Where the path can lead: only into the app's folder, also to the one above, or anywhere. */
function reach(all: readonly Position[]): number {
  const free = all.filter(({ facts: known }) => !harmless(known) && !isSafe(known));
  const top = free.some(({ before, facts: known }) => isTop(before) && !startsInsideFolder(known));
  if (top || free.some(asFile)) return 0;
  return free.some(asFolder) ? Mark.NamesFolder : Mark.Contained;
}

/** `normpath`, or with `absolute` also `abspath`. */
export function normalised(shape: Shape, absolute: boolean): Possible {
  const all = [...positions(shape)].map(([, position]) => position);
  const [opening] = all;
  if (!opening) return [];
  const blend = all.map((position) => position.facts).reduce(hull);
  if (harmless(blend)) return [chosen(blend)];
  const [any, start, place] = [shuffled(blend), sample(shape.slice(0, 1)), reach(all)];
  const leading = all.filter(({ before, joined }) => before === '' || joined).map((position) => position.facts);
  const rooted = (known: Facts): boolean => canStartWith(known, '/') || (known.empty && opening.after.startsWith('/'));
  const unknownStart = opening.before.startsWith(UNKNOWN_TEXT);
  const canBeAbsolute = absolute || unknownStart || start.startsWith('/') || leading.some(rooted);
  const canBeRelative =
    !absolute &&
    (opening.before === ''
      ? leading.some((known) => known.empty || known.first !== SLASH)
      : !opening.before.startsWith('/'));
  const normal: Facts = {
    ...any,
    added: absolute || shape.length > 1 ? ANY_CHAR : any.added | charsOf('.'),
    empty: false,
    notContains: shape.length === 1 && !canContain(blend, '..') ? ['..'] : [],
    marks: any.marks | Mark.Normalised,
  };
  const single = shape.length === 1 && !absolute && !canStartWith(blend, '//');
  const forms = [
    ...(canBeAbsolute
      ? [
          {
            ...normal,
            first: SLASH,
            prefix: '/',
            notPrefixes: single ? ['//'] : [],
            marks: normal.marks | Mark.NoParentSegment,
          },
        ]
      : []),
    ...(canBeRelative ? [{ ...normal, first: alphabet(normal) & ~SLASH }] : []),
  ];
  return forms.map((form) => ({
    ...form,
    marks: form.marks | place | (place === Mark.Contained ? Mark.NoParentSegment : 0),
  }));
}

const ABSOLUTE = facts({ prefix: '/', empty: false });

/** For an input of the path that was normalised. `shared` tells that other inputs could lead it astray too. */
export function beforeNormalising({ before, after, joined }: Surroundings, absolute: boolean, shared: boolean): Cases {
  const replaces = before === '' || joined;
  return (test) => {
    const { tried } = test;
    const inside = startsInsideFolder(test) || harmless(test) || marked(test, Mark.Contained);
    // At the top, `..` goes nowhere, and so hides. A listed path may itself lead out.
    if (isTop(before) || test.literals?.some((path) => /^\.\.(\/|$)/.test(path))) return noted(test);
    if (inside) {
      const deeper = test.prefix !== '' && before.startsWith(test.prefix) && before !== test.prefix;
      const marks = shared ? Mark.ContainedTogether : replaces ? Mark.Contained : Mark.StaysBelow;
      return facts({ marks, depth: deeper ? depthOf(before) : 0 });
    }
    const near = {
      ...noted(test),
      marks:
        (test.marks & Mark.Vetted) | (test.prefix.length > 1 || test.prefix === UNKNOWN_TEXT ? Mark.NearFolder : 0),
    };
    if (absolute || before !== '' || after !== '') return near;
    const relative = { ...near, notPrefixes: ['/'] };
    const below = canStartWith(test, '../')
      ? [relative]
      : [Mark.StaysBelow, ...(admits(test, '..') ? [Mark.NamesFolder] : [])].map((marks) => ({ ...relative, marks }));
    return canStartWith(test, '/') ? (below[0] === relative ? near : [{ ...ABSOLUTE, tried }, ...below]) : below;
  };
}

/** The path of an absolute, normalised one from a folder of the app's, or from the top. */
export function related(fromTop: boolean): Transfer {
  return (known) => {
    if (harmless(known)) return chosen(known);
    const inside = fromTop || marked(known, Mark.Contained) || startsInsideFolder(known);
    const any = shuffled(known);
    return {
      ...any,
      chars: inside ? any.chars : any.chars | PATH_CHARS,
      added: ANY_CHAR,
      first: ANY_CHAR & ~SLASH,
      empty: false,
      marks:
        any.marks | Mark.Normalised | (inside ? Mark.NoParentSegment | Mark.Contained : known.marks & Mark.NamesFolder),
    };
  };
}

/** What follows a folder of the app's in a path that was not normalised. */
export const belowFolder: Transfer = (known) => {
  const rest = piece(known);
  const level = lacksParent(known) ? Mark.NoParentSegment : 0;
  return { ...rest, added: rest.added | charsOf('.'), first: ANY_CHAR & ~SLASH, marks: rest.marks | level };
};

export const beforeCuttingFolder: Transfer = (test) =>
  lacksParent(test) ? facts({ marks: Mark.NoParentSegment, tried: test.tried }) : noted(test);

export const beforeRelating: Cases = (test) => {
  if (harmless(test)) return facts({ marks: Mark.Contained });
  if (canStartWith(test, '../')) return noted(test);
  return facts({ marks: admits(test, '..') ? Mark.NamesFolder : Mark.Contained, tried: test.tried });
};

/** A path that is joined from any number of such texts. It is absolute only if one of them is. */
export function joinedSegments(possible: Possible): Possible {
  const free = possible.filter((known) => !harmless(known));
  if (free.length === 0) return possible.slice(0, 1).map(chosen);
  const any = free.reduce(hull);
  const own = free.length < possible.length ? ANY_CHAR & ~SLASH : NO_CHARS;
  const path = repeated('/')({ ...any, empty: true });
  return [{ ...path, added: path.added | own, first: (any.first & alphabet(any)) | own, notPrefixes: [] }];
}

/** What is known of a path that has nothing before its last segment. */
export const NO_FOLDER = facts({ chars: ANY_CHAR & ~SLASH, tried: SLASH });

export const folderOf: Cases = (known) => {
  if (!hasChar(alphabet(known), '/') || harmless(known)) return chosen(known);
  const level = lacksParent(known) ? Mark.NoParentSegment : 0;
  return cut({ ...known, marks: known.marks | level }, PATH_MARKS | Mark.Normalised);
};

/** In a folder of the app's, the last segment can still be `..`. */
export const beforeCuttingName: Transfer = (test) =>
  facts({ marks: harmless(test) && !isOnlyEmpty(test) ? Mark.NamesFolder : 0, tried: PATH_CHARS });

/** pathlib writes `.` for no folder. */
export const parentOf: Cases = (known) =>
  [known].flatMap(folderOf).concat(known.first === SLASH && !known.empty ? [] : [oneOf(['.'])]);

export const lastSegment: Transfer = (known) => {
  const part = lacking(piece(known), SLASH);
  const suffix = /[/\ufffc]/.test(known.suffix) ? '' : known.suffix;
  return {
    ...part,
    empty: known.empty || (suffix === '' && hasChar(alphabet(known), '/')),
    suffix,
    marks: part.marks | (lacksParent(known) ? Mark.NoParentSegment : 0),
    tried: part.tried | SLASH,
  };
};

/** `splitext` leaves the dots with which a name starts, so the last segment does not become `..`. */
export const withoutExtension: Cases = (known) =>
  cut({ ...known, marks: known.marks | (lacksParent(known) ? Mark.NoParentSegment : 0) }, PATH_MARKS).map((start) => ({
    ...start,
    empty: known.empty,
  }));

export const extensionOf: Transfer = (known) => {
  if (!hasChar(alphabet(known), '.')) return EMPTY;
  return {
    ...lacking(piece(known), SLASH),
    first: charsOf('.'),
    prefix: '.',
    notContains: ['..'],
    tried: known.tried | SLASH,
  };
};

/** `~` and `~name` become the home folder of any account. */
export const withHome: Cases = (known) =>
  harmless(known) || !canStartWith(known, '~')
    ? known
    : [
        known,
        { ...piece(known), chars: known.chars | SLASH, added: ANY_CHAR, first: SLASH, prefix: '/', empty: false },
      ];

/** A variable's value may be absolute, or empty. */
export const withVariables: Cases = (known) =>
  harmless(known) || !hasChar(known.chars, '$')
    ? known
    : { ...shuffled(known), chars: known.chars | SLASH, added: ANY_CHAR, first: ANY_CHAR };

export const beforeExpanding: Transfer = (test) => ({
  ...noted(test),
  marks: test.marks & (Mark.Vetted | Mark.Contained),
});
