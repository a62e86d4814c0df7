/** Judges whether a hole can lead a file path out of its folder. */
import { hasChar } from '../../syntax/charset';
import { admits, canContain, canStartWith, type Facts, Mark, marked, UNKNOWN_TEXT } from '../facts';
import { despiteGuard, type Judge, verdict } from './verdict';

const GUARDED = './';

/** Whether a normalised path with this start lies under a folder of the app's. */
export function startsInsideFolder(known: Facts): boolean {
  return known.prefix.length > 1 && known.prefix.endsWith('/');
}

function canClimb(known: Facts): boolean {
  if (marked(known, Mark.NoParentSegment) || !canContain(known, '..')) return false;
  // A normalised path holds `..` only at its start.
  return !marked(known, Mark.Normalised) || (known.prefix === '' && canStartWith(known, '../'));
}

const SIBLING = 'a sibling folder whose name starts like the root';

export function path(target: 'file' | 'folder'): Judge {
  return ({ facts, before, after, joined }) => {
    if (marked(facts, Mark.Contained)) return undefined;
    const climbs = canClimb(facts);
    if (climbs && marked(facts, Mark.NearFolder)) return despiteGuard(facts, SIBLING);
    if (climbs && canContain(facts, '../')) return verdict(facts, '`../`', GUARDED);
    if ((before === '' || joined) && canStartWith(facts, '/') && !startsInsideFolder(facts)) {
      const rooted = facts.prefix.length > 1 || facts.prefix === UNKNOWN_TEXT || marked(facts, Mark.NearFolder);
      if (rooted) return despiteGuard(facts, SIBLING);
      return verdict(facts, marked(facts, Mark.Normalised) ? 'a path outside the folder' : 'an absolute path', GUARDED);
    }
    const canEndInParent =
      hasChar(facts.chars, '/') || (admits(facts, '..') && (before === '' || before.endsWith('/')));
    const usedAsFolder = after.startsWith('/') || (after === '' && target === 'folder');
    return climbs && canEndInParent && usedAsFolder ? verdict(facts, '`..`', GUARDED) : undefined;
  };
}
