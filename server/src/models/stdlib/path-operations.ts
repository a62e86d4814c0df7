/** What os.path and pathlib compute, on strings with holes. */
import { posix } from 'node:path';
import type { Machine } from '../../interpreter/machine';
import { somePiece } from '../../interpreter/operations/substrings';
import { concat, eachText } from '../../interpreter/operations/text';
import { shaped, soleHole, STR, text, unknownText } from '../../interpreter/values/simple';
import type { Str, Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { charsOf, NO_CHARS } from '../../syntax/charset';
import { commonPrefix, facts, type Facts, harmless, hull, Mark, marked, type Possible } from '../../taint/facts';
import { type Hole, holeOver, newHole, PATH_JOIN } from '../../taint/hole';
import { startsInsideFolder } from '../../taint/judges/paths';
import type { Origin } from '../../taint/origins';
import { endsWithSlash, sample, type Shape, shapeOrigins, untrustedHoles } from '../../taint/shape';
import { dangers, SINKS } from '../../taint/sink-kinds';
import { head, piece, type Transfer } from '../../taint/transfers';

const SEPARATOR = charsOf('/');
const PATH_CHARS = charsOf('./');
const CONTAINED = [facts({ marks: Mark.Contained })];

function joinTwo(left: Shape, right: Shape): Shape {
  const [last, first] = [left.at(-1), right[0]];
  if (last === undefined || (typeof first === 'string' && /^(\/|[a-z]:\/)/i.test(first))) return right;
  if (typeof first !== 'object' || !first.tainted)
    return endsWithSlash(last) ? [...left, ...right] : [...left, '/', ...right];
  return [...(typeof last === 'string' ? [...left.slice(0, -1), last.replace(/\/$/, '')] : left), PATH_JOIN, ...right];
}

export function joinPaths(m: Machine, pieces: readonly Value[], type = STR): Value {
  const append = (left: Value, right: Value): Value =>
    eachText(m, left, (a) => eachText(m, right, (b) => concat(m, joinTwo(a.parts, b.parts), type, [a, b])));
  return pieces.reduce(append, text('', type));
}

/** The alphabet and the sanitizers of a string's untrusted holes, for a string that is made from all of them. */
function blend(holes: readonly Hole[]): Facts | undefined {
  const all = holes.flatMap((hole) => hole.possible());
  return all.length === 0 ? undefined : piece(all.reduce(hull));
}

/** The origins of a path that is made of several inputs: those of the ones that can lead it astray, if any can. */
function blamed(parts: Shape): readonly Origin[] {
  const dangerous = untrustedHoles(parts).length > 1 ? [...dangers(parts, SINKS.folder).keys()] : [];
  return shapeOrigins(dangerous.length > 0 ? dangerous : parts);
}

/** `normpath`, or with `absolute` also `abspath`, `realpath` and `resolve`. */
export function normalise(string: Str, absolute: boolean): Str {
  const { parts, type } = string;
  if (string.text !== undefined) {
    const normal = posix.normalize(string.text || '.').replace(/(.)\/$/, '$1');
    return absolute && !/^(\/|[a-z]:)/i.test(normal)
      ? shaped([newHole(undefined, undefined, 'cwd'), normal === '.' ? '' : `/${normal}`], type)
      : text(normal, type);
  }
  const holes = untrustedHoles(parts);
  const [first, last] = [parts[0], parts.at(-1)];
  if (holes.length === 0)
    return typeof last === 'string' && last !== '/'
      ? shaped([...parts.slice(0, -1), last.replace(/\/$/, '')], type)
      : unknownText(newHole(), type);
  const rooted = absolute || (typeof first === 'string' ? first.startsWith('/') : !first?.tainted);
  const compute = (): Possible => {
    const known = blend(holes);
    if (!known) return [];
    const contained = dangers(parts, SINKS.file).size === 0 ? Mark.Contained : 0;
    const chars = known.chars | SEPARATOR;
    const start = rooted
      ? SEPARATOR
      : parts.length === 1 && holes[0]?.possible().every((own) => (own.first & SEPARATOR) === NO_CHARS)
        ? chars & ~SEPARATOR
        : chars;
    return [
      {
        ...known,
        chars,
        first: start,
        empty: false,
        marks: known.marks | Mark.Normalised | contained | (rooted ? Mark.NoParentSegment : 0),
      },
    ];
  };
  const hole = holeOver(holes, blamed(parts), compute, (test, refine) => {
    const inside = test.every((known) => startsInsideFolder(known) || harmless(known) || marked(known, Mark.Contained));
    const implied = inside
      ? CONTAINED
      : test.map((known) =>
          facts({
            tried: known.tried,
            marks:
              (parts.length === 1 && known.notPrefixes.includes('..') ? Mark.NoParentSegment : 0) |
              (known.prefix ? Mark.NearFolder : 0),
          }),
        );
    for (const input of holes) refine(input, implied);
  });
  return shaped([hole], type, string.built);
}

function isNormalised(hole: Hole): boolean {
  return hole.possible().every((known) => marked(known, Mark.Normalised));
}

/** A folder above the path. If that turns out to be the app's, a normalised path lies under it. */
export function ancestor(string: Str, key: string): Value {
  const hole = soleHole(string);
  const back: Transfer = (known) =>
    facts({ marks: harmless(known) && hole && isNormalised(hole) ? Mark.Contained : 0, tried: PATH_CHARS });
  return somePiece(string, key, head, back);
}

export function dirname(string: Str): Value {
  const { parts, type } = string;
  if (string.text !== undefined)
    return text(string.text.includes('/') ? string.text.replace(/\/+[^/]*$/, '') || '/' : '', type);
  const last = parts.at(-1);
  if (typeof last === 'string' && last.includes('/'))
    return shaped([...parts.slice(0, -1), last.slice(0, last.lastIndexOf('/'))], type);
  if (!string.tainted) return unknownText(newHole(), type);
  if (parts.length === 1) return ancestor(string, 'dirname');
  return shaped(
    parts.map((part) => (part === last && typeof part !== 'string' ? part.derive('dirname', head) : part)),
    type,
  );
}

const lastSegment: Transfer = (known) => {
  const part = piece(known);
  const chars = part.chars & ~SEPARATOR;
  return {
    ...part,
    chars,
    first: chars,
    marks: part.marks | (known.marks & Mark.NoParentSegment),
    tried: part.tried | SEPARATOR,
  };
};

export function basename(string: Str): Str {
  const kept = [];
  for (const part of string.parts.toReversed()) {
    if (part === PATH_JOIN) break;
    kept.unshift(
      typeof part === 'string' ? part.slice(part.lastIndexOf('/') + 1) : part.derive('basename', lastSegment),
    );
    if (typeof part === 'string' && part.includes('/')) break;
  }
  return shaped(kept);
}

export function splitExtension(string: Str): [Value, Value] {
  const last = string.parts.at(-1) ?? '';
  if (typeof last === 'string') {
    const extension = /(?<=[^/.])\.[^./]*$/.exec(string.text === undefined ? `x${last}` : last)?.[0] ?? '';
    return [shaped([...string.parts.slice(0, -1), last.slice(0, last.length - extension.length)]), text(extension)];
  }
  const extension: Transfer = (known) => ({ ...lastSegment(known), prefix: '.', notContains: ['..'] });
  return [
    shaped([...string.parts.slice(0, -1), last.derive('stem', head)]),
    unknownText(last.derive('extension', extension)),
  ];
}

/** `commonpath` compares whole segments and `commonprefix` characters; either equals the root if the path starts with it. */
export function commonStart(m: Machine, paths: readonly Value[], segments: boolean): Value {
  const [first = text(''), second = first] = paths;
  return eachText(m, first, (a) =>
    eachText(m, second, (b) => {
      if (a.text !== undefined && b.text !== undefined && !segments) return text(commonPrefix(a.text, b.text));
      const free = (string: Str): boolean =>
        dangers(string.parts, SINKS.file).size > 0 && shapeOrigins(string.parts).some((origin) => !origin.uncertain);
      const [path, root] = free(a) || !b.tainted ? [a, b] : [b, a];
      const prefix = sample(root.parts).replace(/(.)\/$/, segments ? '$1' : '$&') + (segments ? '/' : '');
      const starts = facts({ prefix, tried: PATH_CHARS });
      const back: Transfer = (known) =>
        known.notEquals.length === 0 && path.parts.length === 1 ? starts : facts({ tried: PATH_CHARS });
      const [hole] = untrustedHoles(path.parts);
      return unknownText(hole?.derive(`common ${prefix}`, head, back));
    }),
  );
}

/** `relpath`: a result that does not start with `..` shows that the path lies under the start. */
export function relative(m: Machine, path: Value): Value {
  return eachText(m, path, (string) =>
    mapOptions(normalise(string, true), (normal) => {
      const hole = soleHole(normal);
      if (!hole?.tainted) return unknownText();
      const transfer: Transfer = (known) => ({
        ...piece(known),
        first: known.chars & ~SEPARATOR,
        marks: piece(known).marks | Mark.Normalised | (known.marks & Mark.Contained),
      });
      const back: Transfer = (known) =>
        facts({
          marks:
            known.notPrefixes.some((start) => '../'.startsWith(start)) || known.notContains.includes('..')
              ? Mark.Contained
              : 0,
        });
      return unknownText(hole.derive('relpath', transfer, back));
    }),
  );
}
