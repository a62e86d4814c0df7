/** Judges whether a hole can lead a file path out of its folder. */
import { charsOf, hasAll, hasChar } from '../../syntax/charset';
import { canSpell } from '../concatenation';
import {
  admits,
  canEndWith,
  canStartWith,
  type Facts,
  harmless,
  lacksParent,
  Mark,
  marked,
  UNKNOWN_TEXT,
} from '../facts';
import type { Position } from '../shape';
import { despiteGuard, type Judge, verdict, type Verdict } from './verdict';

const GUARDED = './';
const SLASH = charsOf('/');
const SIBLING = 'a sibling folder whose name starts like the root';

/** Whether a normalised path with this start lies under a folder of the app's. */
export function startsInsideFolder({ prefix }: Facts): boolean {
  return /[^/.]\/$/.test(prefix);
}

/** Whether the text is the top of the file system. */
export function isTop(before: string): boolean {
  return /^\/+$/.test(before);
}

export function depthOf(path: string): number {
  return path.split('/').length - 1;
}

function isDeepEnough({ depth }: Facts, before: string): boolean {
  return depth === 0 || depthOf(before) >= depth;
}

function climbing({ facts, before, after, joined }: Position, usedAsFolder: boolean): Verdict | undefined {
  const replaces = (before === '' || joined) && facts.first === SLASH;
  const below = marked(facts, Mark.StaysBelow) && !replaces && isDeepEnough(facts, before);
  if (below || !hasChar(facts.chars, '.')) return undefined;
  // Unknown text may end with a slash.
  const start = `/${before.slice(-3).replaceAll(UNKNOWN_TEXT, '/')}`;
  const spells = (end: string): boolean => canSpell(start, facts, end, '/../', (own) => own.includes('.'));
  if (lacksParent(facts) && !start.endsWith('/.') && !after.startsWith('./')) return undefined;
  if (!spells(after.slice(0, 3) + (usedAsFolder ? '/' : ''))) return undefined;
  if (marked(facts, Mark.NearFolder)) return despiteGuard(facts, SIBLING);
  return verdict(facts, spells('') ? '`../`' : '`..`', GUARDED);
}

/** Two inputs can spell a `..` that neither holds: one ends with its start, and the next goes on. */
function climbingTogether({ facts, before, after, earlier }: Position, usedAsFolder: boolean): Verdict | undefined {
  const previous = earlier.at(-1);
  const between = previous && before.slice(previous.end);
  if (!previous || (between !== '' && between !== '.') || marked(facts, Mark.StaysBelow)) return undefined;
  // An input that is nothing but dots starts a segment if the text before it ends one.
  const opens = /(^|[/\ufffc])x$/.test(before.slice(0, previous.end));
  const endsWith = (dots: string): boolean =>
    previous.hole
      .possible()
      .some((known) => !harmless(known) && (canEndWith(known, `/${dots}`) || (opens && admits(known, dots))));
  const end = after.slice(0, 3) + (usedAsFolder ? '/' : '');
  const spelled = (between === '' ? ['.', '..'] : ['', '.']).some(
    (dots) =>
      endsWith(dots) &&
      canSpell(`/${dots}${between}`, facts, end, '/../', (own) => own !== '' && hasAll(facts.chars, own)),
  );
  return spelled ? verdict(facts, '`..` that is split between two values', GUARDED) : undefined;
}

function absolute({ facts, before, joined }: Position): Verdict | undefined {
  const { prefix, chars, tried } = facts;
  if (startsInsideFolder(facts)) return undefined;
  if (!(isTop(before) && hasChar(chars, '/')) && !((before === '' || joined) && canStartWith(facts, '/')))
    return undefined;
  // A prefix that no guard asked for is text that the app put there.
  if (/[^/]/.test(prefix) || marked(facts, Mark.NearFolder))
    return hasChar(chars, '/') && hasChar(tried, '/') ? despiteGuard(facts, SIBLING) : undefined;
  return verdict(facts, marked(facts, Mark.Normalised) ? 'a path outside the folder' : 'an absolute path', GUARDED);
}

export function path(target: 'file' | 'folder'): Judge {
  return (position) => {
    const { facts, before, after, accompanied } = position;
    const usedAsFolder = after.startsWith('/') || (after === '' && target === 'folder');
    const misplaced = (isTop(before) && facts.first !== SLASH) || /(^|\/)\.$/.test(before);
    if (marked(facts, Mark.Contained) && !misplaced && isDeepEnough(facts, before)) return undefined;
    if (marked(facts, Mark.ContainedTogether) && accompanied) return undefined;
    if (marked(facts, Mark.NamesFolder)) {
      if (!usedAsFolder || startsInsideFolder(facts)) return undefined;
      if (!misplaced && !canStartWith(facts, '/') && lacksParent(facts)) return undefined;
      return hasChar(facts.chars, '.') ? verdict(facts, '`..`', GUARDED) : absolute(position);
    }
    return climbing(position, usedAsFolder) ?? absolute(position) ?? climbingTogether(position, usedAsFolder);
  };
}
