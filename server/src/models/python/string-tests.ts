/** The questions that can be asked of a string, and what each answer rules out. */
import type { Machine } from '../../interpreter/machine';
import { inText, lacking, refineAll } from '../../interpreter/operations/comparisons';
import { iterate } from '../../interpreter/operations/iteration';
import { Index } from '../../interpreter/operations/numerals';
import { toText } from '../../interpreter/operations/text';
import { anyOrAll, negate, test, testHole, testOptions, undecided } from '../../interpreter/operations/truth';
import { ownOrigins } from '../../interpreter/values/options';
import { constant, FALSE, inert, soleHole, textOf, TRUE, TUPLE } from '../../interpreter/values/simple';
import { type Const, type Lib, Native, type Str, type Value } from '../../interpreter/values/types';
import { ANY_CHAR, type CharSet, charsOf, hasAll, hasChar } from '../../syntax/charset';
import {
  canStartWith,
  facts,
  type Facts,
  harmless,
  knownStart,
  Mark,
  marked,
  oneOf,
  TRUSTED,
  UNKNOWN_TEXT,
} from '../../taint/facts';
import { PATH_JOIN } from '../../taint/hole';
import { endsWithSlash, sample, untrustedHoles } from '../../taint/shape';

export function consistsOf(m: Machine, string: Str, chars: CharSet, orEmpty: boolean): Value {
  const texts = string.parts.filter((part) => typeof part === 'string');
  if (!texts.every((known) => hasAll(chars, known))) return FALSE;
  if (string.text !== undefined) return constant(orEmpty || string.text !== '');
  const holds = [facts({ chars, first: chars, empty: orEmpty || string.parts.length > 1, tried: ANY_CHAR & ~chars })];
  return test(ownOrigins(string), (truth) => !truth || refineAll(m, string, holds));
}

/** The text that a string is compared with, or undefined if the client has a say in it. */
export function chosenText(other: Value): string | undefined {
  if (other.kind !== 'str') return undefined;
  const chosen = (known: Facts): boolean =>
    harmless(known) || marked(known, Mark.OwnHost | Mark.Contained) || !hasChar(known.chars, '.');
  return untrustedHoles(other.parts).every((hole) => hole.possible().every(chosen)) ? sample(other.parts) : undefined;
}

/** Asks the question of a string, or of each in a tuple. */
function ofAny(m: Machine, candidates: Value, ask: (candidate: Value) => Value): Value {
  return testOptions(m, candidates, (option) => {
    const tuple = option.kind === 'object' && option.type === TUPLE;
    const all = tuple ? iterate(m, option).map((item) => item.value) : [option];
    return anyOrAll(
      m,
      all.map((candidate) => testOptions(m, toText(m, candidate), ask)),
      true,
    );
  });
}

export function startsWithText(m: Machine, string: Str, prefix: string, exact = !prefix.includes(UNKNOWN_TEXT)): Value {
  const { parts } = string;
  const tried = charsOf(prefix.includes(UNKNOWN_TEXT) ? `${prefix}/` : prefix);
  const joinedAt = parts.indexOf(PATH_JOIN);
  const joined = joinedAt < 0 ? undefined : parts[joinedAt + 1];
  // A joined path starts with its root, unless what was joined is absolute and so takes its place.
  if (typeof joined === 'object' && prefix !== '/')
    return testHole(m, joined, [
      facts({ notPrefixes: ['/'], tried }),
      facts({ prefix, first: charsOf('/'), empty: false, tried }),
    ]);
  if (typeof joined === 'object' && parts[0] !== PATH_JOIN && !sample(parts.slice(0, 1)).startsWith('/'))
    return testHole(m, joined, undefined, [facts({ notPrefixes: ['/'], tried })]);
  const lead = typeof parts[0] === 'string' ? parts[0] : '';
  if (exact && lead.startsWith(prefix)) return TRUE;
  const [hole, next] = parts.slice(lead ? 1 : 0);
  if (typeof hole !== 'object' || !prefix.startsWith(lead)) return exact ? FALSE : undecided(ownOrigins(string));
  const rest = prefix.slice(lead.length);
  if (!hole.tainted) {
    const weak = [facts({ tried })];
    if (exact && !next && !hole.possible().some((known) => canStartWith(known, rest))) return FALSE;
    return test(ownOrigins(string), (truth) => !truth || refineAll(m, string, weak));
  }
  // The hole may hold only the first of it, and what follows the rest.
  const completes = (end: string): boolean =>
    typeof next === 'object' || (next !== undefined && (next.startsWith(end) || end.startsWith(next)));
  const starts =
    next === undefined ? [] : [...rest].flatMap((_, at) => (completes(rest.slice(at)) ? [rest.slice(0, at)] : []));
  const shorter =
    starts.length === 0 ? [] : [starts.every((start) => knownStart(start) === start) ? oneOf(starts) : TRUSTED];
  const yes = rest === '' ? undefined : [facts({ prefix: rest, empty: false, tried }), ...shorter];
  return testHole(m, hole, yes, [facts({ notPrefixes: exact ? [rest] : [], tried })]);
}

export function startsWith(m: Machine, string: Str, candidates: Value): Value {
  return ofAny(m, candidates, (candidate) => {
    const prefix = chosenText(candidate);
    return prefix === undefined
      ? undecided(ownOrigins(string))
      : startsWithText(m, string, prefix, textOf(candidate) !== undefined);
  });
}

const ENDS_WITH_SLASH = [facts({ suffix: '/' })];

export function endsWith(m: Machine, string: Str, candidates: Value): Value {
  return ofAny(m, candidates, (candidate) => {
    const [suffix, exact, last] = [chosenText(candidate), textOf(candidate), string.parts.at(-1) ?? ''];
    if (exact !== undefined && typeof last === 'string' && (string.text !== undefined || last.length >= exact.length))
      return constant(last.endsWith(exact));
    if (typeof last === 'string' || suffix === undefined) return undecided(ownOrigins(string));
    if (exact === '/')
      return endsWithSlash(last) ? TRUE : test(last.origins, (truth) => !truth || m.heap.refine(last, ENDS_WITH_SLASH));
    const looksLikeHost = /^\.?(?:\ufffc|[\w-]+\.[\w.-]+)$/.test(suffix);
    const ends = facts({ empty: suffix === '', suffix, tried: charsOf(looksLikeHost ? ':' : '') });
    return testHole(m, last, string.parts.length > 1 ? [ends, TRUSTED] : [ends]);
  });
}

const MAX_COUNTED = 3;

/** What `find` and `count` return: a number that tells whether the part is there. */
export class Occurrence extends Native {
  readonly type = 'builtins.int';

  constructor(
    private readonly m: Machine,
    private readonly string: Str,
    private readonly part: Value,
    /** The number when it is not. */
    private readonly absent: number,
    private readonly fromRight: boolean,
  ) {
    super();
  }

  override content(): Value {
    const { string: text, fromRight: last } = this;
    const part = this.absent === -1 ? textOf(this.part) : undefined;
    return part ? new Index(ownOrigins(text), { text, part, last }) : inert(ownOrigins(text));
  }

  override truth(): Value {
    return negate(this.m, this.equals(constant(0)));
  }

  override equals(other: Const | Lib): Value {
    const value = other.kind === 'const' ? other.value : undefined;
    if (value === this.absent) return negate(this.m, this.present());
    return value === 0 && !this.fromRight
      ? startsWith(this.m, this.string, this.part)
      : undecided(ownOrigins(this.string));
  }

  override order(operator: '<' | '<=' | '>' | '>=', other: number): Value {
    const most = other - (operator === '<' || operator === '>=' ? 1 : 0);
    const above = most === this.absent ? this.present() : this.moreThan(most);
    return operator.startsWith('>') ? above : negate(this.m, above);
  }

  /** A part that is there only so often cannot be there more often in a row. */
  private moreThan(most: number): Value {
    const { m, string } = this;
    const part = this.absent === 0 && most > 0 && most <= MAX_COUNTED ? textOf(this.part) : undefined;
    return test(
      ownOrigins(string),
      (truth) => truth || !part || refineAll(m, string, [lacking(part.repeat(most + 1))]),
    );
  }

  private present(): Value {
    return soleHole(this.part)
      ? undecided(ownOrigins(this.string))
      : testOptions(this.m, this.part, (part) => inText(this.m, part, this.string));
  }
}
