/** The questions that can be asked of a string, and what each answer rules out. */
import type { Machine } from '../../interpreter/machine';
import { inText, refineAll } from '../../interpreter/operations/comparisons';
import { iterate } from '../../interpreter/operations/iteration';
import { toText } from '../../interpreter/operations/text';
import { anyOrAll, negate, test, testHole, testOptions, undecided } from '../../interpreter/operations/truth';
import { ownOrigins } from '../../interpreter/values/options';
import { constant, FALSE, inert, soleHole, textOf, TRUE, TUPLE } from '../../interpreter/values/simple';
import { type Const, type Lib, Native, type Str, type Value } from '../../interpreter/values/types';
import { ANY_CHAR, type CharSet, charsOf, hasAll, hasChar } from '../../syntax/charset';
import { canStartWith, EMPTY, facts, type Facts, harmless, Mark, marked, UNKNOWN_TEXT } from '../../taint/facts';
import { PATH_JOIN } from '../../taint/hole';
import { endsWithSlash, sample, untrustedHoles } from '../../taint/shape';

export function consistsOf(m: Machine, string: Str, chars: CharSet): Value {
  const texts = string.parts.filter((part) => typeof part === 'string');
  if (!texts.every((known) => hasAll(chars, known))) return FALSE;
  if (string.text !== undefined) return constant(string.text !== '');
  const holds = [facts({ chars, first: chars, empty: string.parts.length > 1, tried: ANY_CHAR & ~chars })];
  return test(ownOrigins(string), (truth) => !truth || refineAll(m, string, holds));
}

/** The text that a string is compared with, or undefined if the client has a say in it. */
function chosenText(other: Value): string | undefined {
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
  // A joined path starts with its root unless what was joined is absolute.
  if (typeof joined === 'object' && prefix !== '/') return testHole(m, joined, [facts({ notPrefixes: ['/'], tried })]);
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
  const byNext = typeof next === 'object' || (next !== undefined && (next.startsWith(rest) || rest.startsWith(next)));
  const yes = [facts({ prefix: rest, empty: false, tried }), ...(byNext ? [EMPTY] : [])];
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

const ENDS_WITH_SLASH = [facts({ marks: Mark.EndsWithSlash })];

export function endsWith(m: Machine, string: Str, candidates: Value): Value {
  return ofAny(m, candidates, (candidate) => {
    const [suffix, exact, last] = [chosenText(candidate), textOf(candidate), string.parts.at(-1) ?? ''];
    if (exact !== undefined && typeof last === 'string' && (string.text !== undefined || last.length >= exact.length))
      return constant(last.endsWith(exact));
    if (typeof last === 'string' || suffix === undefined) return undecided(ownOrigins(string));
    if (exact === '/')
      return endsWithSlash(last) ? TRUE : test(last.origins, (truth) => !truth || m.heap.refine(last, ENDS_WITH_SLASH));
    const domain = /^\.(?:\ufffc|[\w-]+\.[\w.-]+)$/.test(suffix);
    const looksLikeHost = domain || /^(?:\ufffc|[\w-]+\.[\w.-]+)$/.test(suffix);
    return testHole(m, last, [
      facts({ empty: false, marks: domain ? Mark.DomainSuffix : 0, tried: charsOf(looksLikeHost ? ':' : '') }),
    ]);
  });
}

/** What `find` and `count` return: a number that tells whether the part is there. */
export class Occurrence extends Native {
  readonly type = 'builtins.int';

  constructor(
    private readonly m: Machine,
    private readonly string: Str,
    private readonly part: Value,
    /** The number when it is not. */
    private readonly absent: number,
  ) {
    super();
  }

  override content(): Value {
    return inert(ownOrigins(this.string));
  }

  override truth(): Value {
    return negate(this.m, this.equals(constant(0)));
  }

  override equals(other: Const | Lib): Value {
    const value = other.kind === 'const' ? other.value : undefined;
    if (value === this.absent) return negate(this.m, this.present());
    return value === 0 ? startsWith(this.m, this.string, this.part) : undecided(ownOrigins(this.string));
  }

  override order(operator: '<' | '<=' | '>' | '>=', other: number): Value {
    if (other !== this.absent + (operator === '<' || operator === '>=' ? 1 : 0))
      return undecided(ownOrigins(this.string));
    return operator.startsWith('>') ? this.present() : negate(this.m, this.present());
  }

  private present(): Value {
    return soleHole(this.part)
      ? undecided(ownOrigins(this.string))
      : testOptions(this.m, this.part, (part) => inText(this.m, part, this.string));
  }
}
