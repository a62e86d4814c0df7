/** Keys under which holes that would be judged alike come together. */
import { charsOf } from '../../syntax/charset';
import { harmless, Mark, type Possible } from '../../taint/facts';
import type { Hole } from '../../taint/hole';
import { hull } from '../../taint/lattice';
import { memoized } from '../../taint/memoized';
import { inputName, type Origin } from '../../taint/origins';

export const alphabetsKey = memoized((possible: Possible) =>
  possible.map((known) => `${known.chars.toString(32)} ${known.marks} ${known.literals?.length}`).join(),
);

/** The characters on which the rules' verdicts hang. */
const TELLING = charsOf('<>"\';|&$`/\\.:( \n');

const TYPE_MARKS = Mark.Text | Mark.NotText | Mark.NotDict | Mark.NotList;

/** Equal for holes that can do the same harm. */
export const harmKey = memoized((possible: Possible) => {
  const harmful = possible.filter((known) => !harmless(known));
  const [first] = harmful;
  if (!first) return '';
  const { chars, marks, safeFor } = harmful.reduce(hull, first);
  return `${(chars & TELLING).toString(32)} ${marks & ~TYPE_MARKS} ${safeFor.join()}`;
});

/** The same, if guards have also ruled the same starts and substrings in or out. */
export const verdictsKey = memoized((possible: Possible) => {
  const keys = possible.map((known) => {
    const { first, prefix, notPrefixes, notContains } = known;
    return harmless(known) ? '' : [harmKey([known]), first & TELLING, prefix, notPrefixes, notContains].join(' ');
  });
  return [...new Set(keys)].sort().join();
});

/** Equal for holes from the same input with the same alphabet. */
export function inputKey(hole: Hole): string {
  const { keys, sources } = keysOf(hole.origins);
  const alphabets = alphabetsKey(hole.possible());
  let key = keys.get(alphabets);
  if (key === undefined) keys.set(alphabets, (key = sources + alphabets));
  return key;
}

/** A key that is put together anew has to be hashed anew. */
const keysOf = memoized((origins: readonly Origin[]) => ({
  sources: origins.map(inputName).join(),
  keys: new Map<string, string>(),
}));
