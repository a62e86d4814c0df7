/** What os.path and pathlib compute, on strings with holes. */
import { posix } from 'node:path';
import type { Machine } from '../../interpreter/machine';
import { somePiece } from '../../interpreter/operations/substrings';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { eachOption, visitOptions } from '../../interpreter/state/forks';
import { harmKey } from '../../interpreter/values/hole-keys';
import { options } from '../../interpreter/values/options';
import { isTainted, NONE, shaped, soleHole, STR, text, textOf, unknownText } from '../../interpreter/values/simple';
import type { Args, Str, Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { charsOf, hasChar, NO_CHARS } from '../../syntax/charset';
import { noted } from '../../taint/back-links';
import { wholes } from '../../taint/concatenation';
import {
  canStartWith,
  commonPrefix,
  facts,
  factsKey,
  harmless,
  isOnlyEmpty,
  Mark,
  marked,
  type Possible,
} from '../../taint/facts';
import { type Hole, holeOver, type LinkBack, newHole, PATH_JOIN } from '../../taint/hole';
import { bounded, meetAll } from '../../taint/lattice';
import { markedMerged, type Origin } from '../../taint/origins';
import * as paths from '../../taint/path-facts';
import {
  endsWithSlash,
  type Part,
  sample,
  type Shape,
  shapeOrigins,
  surroundings,
  untrustedHoles,
} from '../../taint/shape';
import { dangers, SINKS } from '../../taint/sink-kinds';
import { type Cases, chosen, piece, type Transfer } from '../../taint/transfers';
import { together } from '../python/string-splits';
import { chosenText } from '../python/string-tests';

function joinTwo(left: Shape, right: Shape): Shape {
  const [last, first] = [left.at(-1), right[0]];
  if (last === undefined || first === PATH_JOIN || (typeof first === 'string' && /^(\/|[a-z]:\/)/i.test(first)))
    return right;
  if (typeof first !== 'object' || !first.tainted)
    return endsWithSlash(last) ? [...left, ...right] : [...left, '/', ...right];
  return [...(typeof last === 'string' ? [...left.slice(0, -1), last.replace(/\/$/, '')] : left), PATH_JOIN, ...right];
}

/** One hole for any number of these segments, so that a path does not become one for each of them. */
function anySegments(m: Machine, more: Value): Value[] {
  const found: [Hole, Possible][] = [];
  visitOptions(m.heap, toText(m, more), (option) => {
    for (const hole of option.kind === 'str' ? wholes(option.parts) : []) found.push([hole, hole.possible()]);
  });
  const [[first, then] = [], second] = found;
  if (!first || !then) return [more, more];
  if (!second) {
    const joined: Cases = (known) => paths.joinedSegments(meetAll([known], then));
    return [unknownText(first.derive(`segments ${factsKey(then)}`, joined, noted))];
  }
  const holes = found.map(([hole]) => hole);
  const each = (): Possible => bounded(found.flatMap(([hole, known]) => meetAll(hole.possible(), known)));
  return [unknownText(holeOver(holes, shapeOrigins(holes), () => paths.joinedSegments(each())))];
}

/** `os.path.join(first, *rest)`. */
export function joinArguments(m: Machine, first: readonly Value[], { positional, more }: Args, type = STR): Value {
  return joinPaths(m, [...first, ...positional, ...(more ? anySegments(m, more) : [])], type);
}

export function joinPaths(m: Machine, pieces: readonly Value[], type = STR): Value {
  const append = (left: Value, right: Value): Value =>
    eachText(m, left, (a) => eachText(m, right, (b) => concat(m, joinTwo(a.parts, b.parts), type, [a, b])));
  return pieces.reduce(append, text('', type));
}

/** The origins of a path that is made of several inputs: those of the ones that can lead it astray, if any can. */
function blamed(parts: Shape): readonly Origin[] {
  const dangerous = untrustedHoles(parts).length > 1 ? [...dangers(parts, SINKS.folder).keys()] : [];
  return shapeOrigins(dangerous.length > 0 ? dangerous : parts);
}

/** A folder that the app was configured with is taken not to be the top of the file system. */
const CONFIGURED_FOLDER = [facts({ notEquals: ['/'] })];

function normaliseTrusted({ parts, type, text: known }: Str, absolute: boolean): Str {
  if (known !== undefined) {
    const normal = posix.normalize(known || '.').replace(/(.)\/$/, '$1');
    return absolute && !/^(\/|[a-z]:)/i.test(normal)
      ? shaped([newHole(undefined, undefined, 'cwd'), normal === '.' ? '' : `/${normal}`], type)
      : text(normal, type);
  }
  const last = parts.at(-1);
  return typeof last === 'string' && last !== '/'
    ? shaped([...parts.slice(0, -1), last.replace(/\/$/, '')], type)
    : unknownText(newHole(absolute ? CONFIGURED_FOLDER : undefined), type);
}

export function isNormal(string: Str, absolute: boolean): boolean {
  const possible = soleHole(string)?.possible();
  return (
    possible?.every((known) => marked(known, Mark.Normalised) && (!absolute || known.first === charsOf('/'))) ?? false
  );
}

/** `normpath`, or with `absolute` also `abspath`, `realpath` and `resolve`. */
export function normalise(string: Str, absolute: boolean): Str {
  const { parts, type } = string;
  if (!string.tainted) return normaliseTrusted(string, absolute);
  if (isNormal(string, absolute)) return string;
  const hole = holeOver(
    untrustedHoles(parts),
    blamed(parts),
    () => paths.normalised(parts, absolute),
    (test, refine) => {
      const inputs = surroundings(parts).filter(([input]) => !input.isHarmless());
      const astray = inputs.length > 1 ? dangers(parts, SINKS.folder) : undefined;
      for (const [input, around] of inputs) {
        if (astray?.has(input) === false) continue;
        refine(input, test.flatMap(paths.beforeNormalising(around, absolute, (astray?.size ?? 0) > 1)));
      }
    },
  );
  return shaped([hole], type, string.built);
}

/**
 * The same for any value. The coarse level would merge the results, or what is made of them, and lose the way back from
 * a check. So there they are one hole, a check of which is a check of each.
 */
export function normaliseEach(m: Machine, value: Value, absolute: boolean): Value {
  const { heap } = m;
  const each = eachText(m, value, (path) => normalise(path, absolute));
  if (!heap.coarse || each.kind !== 'union' || !each.tainted) return each;
  const own = facts({ marks: Mark.Trusted | Mark.Normalised, ...(absolute && { first: charsOf('/'), prefix: '/' }) });
  const found: [Hole, Possible][] = [];
  visitOptions(heap, each, (path) => {
    const hole = soleHole(path);
    if (hole?.tainted) found.push([hole, hole.possible()]);
  });
  const harmful = found.filter(([, known]) => !known.every(harmless));
  if (harmful.length === 0) return each;
  const others = options(each).every(isTainted) ? [] : [own];
  const back: LinkBack = (test, refine) => {
    eachOption(heap, each, (path) => {
      const hole = soleHole(path);
      if (hole?.tainted) refine(hole, test);
      return NONE;
    });
  };
  const origins = shapeOrigins(harmful.map(([hole]) => hole));
  const hole = holeOver(
    found.map(([input]) => input),
    new Set(harmful.map(([, known]) => harmKey(known))).size > 1 ? markedMerged(origins) : origins,
    () => bounded([...found.flatMap(([input, known]) => meetAll(input.possible(), known)), ...others]),
    back,
  );
  const [first] = each.options;
  return unknownText(hole, first?.kind === 'str' ? first.type : STR);
}

/** A folder above the path. If that turns out to be the app's, a normalised path lies under it. */
export function ancestor(string: Str, key: string, transfer = paths.folderOf): Value {
  const hole = soleHole(string);
  const back: Transfer = (test) => {
    if (isOnlyEmpty(test) && key === 'dirname') return paths.NO_FOLDER;
    // pathlib reads an empty text as `.`, which is among the parents of every relative path and of no absolute one.
    const isHere = isOnlyEmpty(test) || test.literals?.includes('.') === true;
    const normal = hole && isNormal(string, isHere);
    if (harmless(test) && normal) return facts({ marks: Mark.Contained, tried: paths.PATH_CHARS });
    return key === 'parents' ? facts({ tried: paths.PATH_CHARS }) : paths.beforeCuttingName(test);
  };
  return somePiece(string, key, transfer, back);
}

export function dirname(string: Str): Value {
  const { parts, type } = string;
  if (string.text !== undefined)
    return text(string.text.includes('/') ? string.text.replace(/\/+[^/]*$/, '') || '/' : '', type);
  const last = parts.at(-1);
  if (typeof last === 'string' && last.includes('/'))
    return shaped([...parts.slice(0, -1), last.slice(0, last.lastIndexOf('/'))], type);
  if (!string.tainted) {
    const [folder, below] = [newHole(), soleHole(string)?.identity];
    if (!below?.above) folder.identity.above = below;
    return unknownText(folder, type);
  }
  if (parts.length === 1) return ancestor(string, 'dirname');
  // The last slash is in the last input that can hold one, or in the text before it.
  const end = parts.findLastIndex((part) => (typeof part === 'string' ? part.includes('/') : part.tainted));
  const [final = ''] = parts.slice(end);
  const start =
    typeof final === 'string'
      ? final.slice(0, final.lastIndexOf('/'))
      : final.derive('folder', paths.folderOf, paths.beforeCuttingName);
  const earlier = parts.slice(0, end);
  const shorter =
    typeof final !== 'string' &&
    untrustedHoles(earlier).length > 0 &&
    earlier.at(-1) !== PATH_JOIN &&
    !endsWithSlash(earlier.at(-1));
  const folder = shaped([...earlier, start], type);
  return shorter ? join(folder, dirname(shaped(earlier, type))) : folder;
}

function canHoldSlash(part: Part | undefined): boolean {
  return (
    typeof part === 'object' &&
    part.tainted &&
    part.possible().some((known) => !harmless(known) && hasChar(known.chars, '/'))
  );
}

export function basename(string: Str): Value {
  const [kept, names]: [Part[], Str[]] = [[], []];
  for (const part of string.parts.toReversed()) {
    if (part === PATH_JOIN) break;
    kept.unshift(
      typeof part === 'string' ? part.slice(part.lastIndexOf('/') + 1) : part.derive('basename', paths.lastSegment),
    );
    // An input with a slash in it leaves nothing of what comes before.
    if (kept[0] !== '' && kept.length > 1 && canHoldSlash(string.parts.at(1 - kept.length)))
      names.push(shaped(kept.slice(1)));
    if (typeof part === 'string' && part.includes('/')) break;
  }
  return join(shaped(kept), ...names.slice(0, 1));
}

/** pathlib, unlike os.path, takes `..` for the stem of `...a`. */
export function splitExtension(string: Str, stem: Cases = paths.withoutExtension): readonly Value[] {
  const last = string.parts.at(-1) ?? '';
  const start = string.parts.slice(0, -1);
  if (typeof last === 'string') {
    const extension = /(?<=[^/.])\.[^./]*$/.exec(string.text === undefined ? `x${last}` : last)?.[0] ?? '';
    return [shaped([...start, last.slice(0, last.length - extension.length)]), text(extension)];
  }
  const pieces = [
    shaped([...start, last.derive(stem === paths.withoutExtension ? 'root' : 'stem', stem)]),
    unknownText(last.derive('extension', paths.extensionOf)),
  ];
  return together(string, pieces, NO_CHARS);
}

export function expandUser(string: Str): Value {
  const [first, ...rest] = string.parts;
  if (typeof first === 'string' && first.startsWith('~'))
    return shaped([newHole(undefined, undefined, 'home'), first.replace(/^[^/]*/, ''), ...rest], string.type);
  if (typeof first !== 'object' || !first.tainted || !first.possible().some((known) => canStartWith(known, '~')))
    return string;
  return shaped(
    [first.derive('expanduser', paths.withHome, paths.beforeExpanding), ...rest],
    string.type,
    string.built,
  );
}

/** `commonpath` compares whole segments and `commonprefix` characters; either equals the root if the path starts with it. */
export function commonStart(m: Machine, all: readonly Value[], segments: boolean): Value {
  const [first = text(''), second = first] = all;
  return eachText(m, first, (a) =>
    eachText(m, second, (b) => {
      if (a.text !== undefined && b.text !== undefined && !segments) return text(commonPrefix(a.text, b.text));
      const free = (string: Str): boolean =>
        dangers(string.parts, SINKS.file).size > 0 && shapeOrigins(string.parts).some((origin) => !origin.uncertain);
      const [path, root] = free(a) || !b.tainted ? [a, b] : [b, a];
      const [hole] = untrustedHoles(path.parts);
      if (free(root) && chosenText(root) === undefined) return somePiece(path, undefined, piece);
      const prefix = sample(root.parts).replace(/(.)\/$/, segments ? '$1' : '$&') + (segments ? '/' : '');
      const [starts, other] = [facts({ prefix, tried: paths.PATH_CHARS }), facts({ tried: paths.PATH_CHARS })];
      const isRoot = (literal: string): boolean => root.text === undefined || literal.length >= prefix.length - 1;
      const back: Transfer = (test) =>
        harmless(test) && !isOnlyEmpty(test) && (test.literals?.every(isRoot) ?? true) && path.parts.length === 1
          ? starts
          : other;
      return unknownText(hole?.derive(`common ${prefix} ${root.tainted}`, root.tainted ? piece : chosen, back));
    }),
  );
}

/** `relpath`: a result that does not start with `..` shows that the path lies under the start. */
export function relative(m: Machine, path: Value, start: Value | undefined): Value {
  return eachText(m, path, (string) => {
    const hole = soleHole(normalise(string, true));
    if (!hole?.tainted) return unknownText();
    const fromTop = textOf(start) === '/';
    const own = start?.kind !== 'str' || chosenText(start) !== undefined;
    const back = own && !fromTop ? paths.beforeRelating : noted;
    return unknownText(hole.derive(`relpath ${fromTop} ${own}`, paths.related(fromTop), back));
  });
}
