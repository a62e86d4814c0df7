/** Lets one string or one hole stand for several. */
import { conditionFacts } from '../../taint/conditions';
import { commonPrefix, facts, type Facts, harmless, Mark, marked, type Possible } from '../../taint/facts';
import { type Hole, newHole } from '../../taint/hole';
import { bounded, meetAll } from '../../taint/lattice';
import { memoized } from '../../taint/memoized';
import { markedMerged, mergeOrigins, NO_ORIGINS, type Origin } from '../../taint/origins';
import { type Part, untrustedHoles } from '../../taint/shape';
import { MAX_KEPT_START, MAX_SPELLINGS } from '../bounds';
import { eitherGuard } from './guards';
import { inputKey } from './hole-keys';
import { shaped, soleHole, STR, UNGUARDED, unknownText } from './simple';
import type { Guard, Option, Str, Value } from './types';

export function blurredText(strings: readonly Str[]): Str {
  const starts = strings.map(({ parts: [first] }) => (typeof first === 'string' ? first : ''));
  return shaped([starts.reduce(commonPrefix), newHole()], strings[0]?.type);
}

/** The same, but code that looks something up by the string can still ask what it was made of. */
export function rememberingText(strings: readonly Str[]): Str {
  const blurred = blurredText(strings);
  const [first, hole = first] = blurred.parts;
  const start = typeof first === 'string' ? first.length : 0;
  const all = strings.map(spellings);
  if (typeof hole === 'object' && all.every((texts) => texts.length > 0))
    hole.identity.spellings = [...new Set(all.flat())].map((known) => known.slice(start));
  return blurred;
}

/** The texts that a string stands for, which a look-up by it has to try; none if they are not known. */
export function spellings({ parts }: Str): string[] {
  let texts = [''];
  for (const part of parts) {
    const endings = typeof part === 'string' ? [part] : (part.identity.spellings ?? []);
    if (texts.length * endings.length > MAX_SPELLINGS) return [];
    texts = texts.flatMap((start) => endings.map((end) => start + end));
  }
  return texts;
}

/** Each untrusted hole of a string with the text that decides how it is judged. */
function findRoles({ parts }: Str): { hole: Hole; role: string }[] {
  return parts.flatMap((hole, index) => {
    if (typeof hole === 'string' || !hole.tainted) return [];
    const before = parts[index - 1];
    return [{ hole, role: `${Math.min(index, 2)}${typeof before === 'string' ? before.slice(-2) : ''}` }];
  });
}

const roles = memoized(findRoles);

/** Keeps the strings that bring a hole in a new role, the longest first; the others add no finding. */
function distinctShapes(all: Option[], keyOf: (hole: Hole) => unknown): Option[] {
  const [seen, wider] = [new Map<unknown, Map<string, Option>>(), new Map<Option, Guard>()];
  const length = ({ value }: Option): number => (value.kind === 'str' ? value.parts.length : 0);
  return all
    .toSorted((a, b) => length(b) - length(a))
    .filter((option) => {
      const keepers = new Set<Option>();
      let fresh = false;
      for (const { hole, role } of option.value.kind === 'str' ? roles(option.value) : []) {
        const known = seen.get(keyOf(hole)) ?? new Map<string, Option>();
        const keeper = known.get(role);
        if (keeper) keepers.add(keeper);
        else seen.set(keyOf(hole), known.set(role, option));
        fresh ||= !keeper;
      }
      if (!fresh)
        for (const keeper of keepers) wider.set(keeper, eitherGuard(wider.get(keeper) ?? keeper.guard, option.guard));
      return fresh;
    })
    .map((option) => {
      const guard = wider.get(option);
      // Its guard must now also hold where the others were made, which may not have had all its holes.
      return guard
        ? { value: guard.holes.size < option.guard.holes.size ? frozen(option).value : option.value, guard }
        : option;
    });
}

function holesOf(value: Value): Hole[] {
  return value.kind === 'str' ? untrustedHoles(value.parts) : value.kind === 'unknown' ? [value.hole] : [];
}

function factsUnder(guard: Guard, hole: Hole): Possible {
  const condition = guard.holes.get(hole.identity);
  return condition ? meetAll(hole.possible(), conditionFacts(condition)) : hole.possible();
}

/** The option with holes that hold what its guard says of them, so that it can stand for others with other guards. */
function frozen(option: Option): Option {
  const { value, guard } = option;
  const guarded = (part: Part): part is Hole => typeof part !== 'string' && guard.holes.has(part.identity);
  if (value.kind !== 'str' || !value.parts.some(guarded)) return option;
  const parts = value.parts.map((part) =>
    guarded(part) ? newHole(factsUnder(guard, part), part.origins, part.label) : part,
  );
  return { value: { ...value, parts }, guard };
}

/** What still holds of a hole that stands for the text around it too. It is no longer known which quotes that opens. */
export const withoutContext = memoized((known: Facts): Facts => {
  const { chars, marks, safeFor } = known;
  if (harmless(known)) return known;
  // It now stands for the other inputs of its path too.
  const contained = marked(known, Mark.Contained | Mark.ContainedTogether) ? Mark.Contained : 0;
  return facts({ chars, first: chars, marks: (marks & (Mark.Text | Mark.ShellQuoted)) | contained, safeFor });
});

/** One hole for the untrusted ones of these options. Each keeps what its option's guard says of it. */
export function mergedHole(all: readonly Option[]): Hole {
  const possible = new Set<Facts>();
  const origins = new Set<readonly Origin[]>();
  for (const { value, guard } of all) {
    const whole = soleHole(value) !== undefined;
    for (const hole of holesOf(value)) {
      const known = factsUnder(guard, hole);
      for (const each of known) possible.add(whole ? each : withoutContext(each));
      if (!known.every(harmless) || origins.size === 0) origins.add(hole.origins);
    }
  }
  return newHole(bounded([...possible]), markedMerged([...origins].reduce(mergeOrigins, NO_ORIGINS)));
}

/** The string with one hole for all its text but its start, by which some sinks are known. */
export function withoutLayout(string: Str): Str {
  const [first] = string.parts;
  const hole = soleHole(string);
  const start = typeof first === 'string' && /\W/.test(first) ? [first.slice(0, MAX_KEPT_START)] : [];
  return hole ? string : shaped([...start, mergedHole([{ value: string, guard: UNGUARDED }])], string.type);
}

/** Escaped input stays apart from raw, so that a merged value names no input that could do no harm. */
export function byHarm(all: readonly Option[]): Option[][] {
  const groups = new Map<string, Option[]>();
  for (const option of all) {
    const { value, guard } = option;
    const escaped = holesOf(value).every((hole) =>
      factsUnder(guard, hole).every(
        (known) => harmless(known) || marked(known, Mark.ShellQuoted) || known.safeFor.length > 0,
      ),
    );
    const key = `${value.kind === 'str' ? value.type : ''} ${escaped}`;
    if (!groups.get(key)?.push(option)) groups.set(key, [option]);
  }
  return [...groups.values()];
}

/** Strings that add no finding are left out. Past twice the limit, a few stand for the rest. */
export function fewerShapes(all: Option[], limit: number): Option[] {
  let distinct = distinctShapes(all, (hole) => hole.identity);
  if (distinct.length > limit) distinct = distinctShapes(distinct.map(frozen), inputKey);
  if (distinct.length <= 2 * limit) return distinct;
  const rest = distinct.slice(limit);
  const merged = byHarm(rest).map((group) => ({
    value: unknownText(mergedHole(group), group[0]?.value.kind === 'str' ? group[0].value.type : STR),
    guard: UNGUARDED,
  }));
  return [...distinct.slice(0, limit), ...merged];
}
