/** Regular expressions: as guards, as rewrites, and as a sink. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { lacking, refineAll } from '../../interpreter/operations/comparisons';
import { somePiece } from '../../interpreter/operations/substrings';
import { concat, eachText, mapParts } from '../../interpreter/operations/text';
import { branch, test } from '../../interpreter/operations/truth';
import { eachOption, Paths } from '../../interpreter/state/forks';
import { untrustedIn } from '../../interpreter/state/inputs';
import { append, entry, newDict, newSequence } from '../../interpreter/state/memory';
import { options, ownOrigins } from '../../interpreter/values/options';
import {
  constant,
  inert,
  many,
  NONE,
  numberOf,
  one,
  positional,
  soleHole,
  text,
  textOf,
  TUPLE,
  unknownText,
} from '../../interpreter/values/simple';
import { Native, type Str, type Value } from '../../interpreter/values/types';
import { join, mapOptions } from '../../interpreter/values/unions';
import { ANY_CHAR, charsOf, hasChar, NO_CHARS } from '../../syntax/charset';
import type { Language, Regex } from '../../syntax/regex/language';
import { readRegex } from '../../syntax/regex/read';
import { EMPTY, facts, type Facts, harmless, Mark, meet, ofLanguage, TRUSTED } from '../../taint/facts';
import { newHole } from '../../taint/hole';
import { SINKS } from '../../taint/sink-kinds';
import { escaped, head, piece, safeFor, type Transfer } from '../../taint/transfers';
import { argument, fixed, number, required, rewrites } from '../effects';
import { type Model, within } from '../model';
import { check } from '../sinks';

const PATTERN = 're.Pattern';
const MATCH = 're.Match';
const IGNORE_CASE = 2;
const FLAGS = {
  'I IGNORECASE': IGNORE_CASE,
  'L LOCALE': 4,
  'M MULTILINE': 8,
  'S DOTALL': 16,
  'U UNICODE': 32,
  'X VERBOSE': 64,
  'A ASCII': 256,
  NOFLAG: 0,
};
const NEWLINE = charsOf('\n');

type Mode = 'match' | 'search' | 'fullmatch';

export class Pattern extends Native {
  readonly type = PATTERN;

  constructor(
    readonly source: Value,
    private readonly flags: number | undefined,
  ) {
    super();
  }

  /** Undefined where the pattern or its flags are not known. */
  get regex(): Regex | undefined {
    const [source, { flags }] = [textOf(this.source), this];
    if (source === undefined || flags === undefined) return undefined;
    const read = readRegex(source, {
      ignoreCase: (flags & IGNORE_CASE) > 0,
      multiline: (flags & 8) > 0,
      dotAll: (flags & 16) > 0,
      verbose: (flags & 64) > 0,
      ascii: (flags & 256) > 0,
    });
    return 'error' in read ? undefined : read;
  }

  /** Whether it admits only a few words, in whatever case. */
  listsWords(mode: Mode): boolean {
    const cased =
      this.flags !== undefined && this.flags & IGNORE_CASE
        ? new Pattern(this.source, this.flags & ~IGNORE_CASE)
        : undefined;
    return cased?.regex?.subject(mode).literals !== undefined;
  }

  get key(): string {
    return `${this.flags} ${textOf(this.source)}`;
  }

  override attribute(name: string): Value | undefined {
    return name === 'pattern' ? this.source : undefined;
  }
}

const LABELS = String.raw`(?:[\w-]|\\[.\-wd]|\[[\w\\.-]+\]|[+*?|]|\{[\d,]+\}|\((?:\?:)?|\))*`;
const DOMAIN = String.raw`${LABELS}(?:[\w-]+\\\.[\w-]+|\\\.\w+|localhost)\)?`;
/** Patterns that spell out a domain, after which the host must end; and that are nothing but such a host. */
const FIXES_HOST = new RegExp(
  String.raw`^(?:\^|\\A)?[\w?()|:]+:\\?/\\?/${DOMAIN}(?:\\?/|\((?:\?:)?(?:/\|\$|\$\|/)\)|\$|\\Z)`,
);
const IS_DOMAIN = new RegExp(String.raw`^\^?${DOMAIN}(?:\$|\\Z)?$`);
/** Longer patterns are not read for a host, which keeps these two quick. */
const MAX_HOST_PATTERN = 120;

function hostMarks(source: string, whole: Facts): number {
  if (source.length > MAX_HOST_PATTERN || /\]\+\w|^[^(]*\|/.test(source) || whole.first === ANY_CHAR) return 0;
  if (FIXES_HOST.test(source)) return Mark.HostChecked;
  return IS_DOMAIN.test(source) && !hasChar(whole.chars, '/') ? Mark.DomainSuffix : 0;
}

function matchedFacts(source: string, regex: Regex, mode: Mode): Facts {
  const [whole, { chars }] = [ofLanguage(regex.subject(mode)), regex.matched];
  const onlyByDollar = (chars & NEWLINE) === NO_CHARS && whole.chars === (chars | NEWLINE);
  return {
    ...whole,
    marks: whole.marks | (onlyByDollar ? Mark.NewlineLast : 0) | hostMarks(source, whole),
    tried: (ANY_CHAR & ~chars) | charsOf(whole.prefix),
  };
}

function unmatchedFacts(regex: Regex, mode: Mode): Facts {
  const { chars, substrings, prefixes } = regex.unmatched(mode);
  const tried = substrings
    .map((part) => lacking(part).tried)
    .reduce((sum, more) => sum | more, chars | charsOf(prefixes.join('')));
  const finds = (text: string): boolean =>
    mode === 'search' && regex.subject(mode).canContain(text) && typeof regex.match(text) === 'object';
  const marks = ['..', '../', '/..', '/../'].every(finds) ? Mark.NoParentSegment : 0;
  return facts({ chars: ANY_CHAR & ~chars, notContains: substrings, notPrefixes: prefixes, marks, tried });
}

function captured(subject: Str, key: string, language: Language | undefined): Value {
  if (!language) return somePiece(subject, key);
  const own = { ...ofLanguage(language), tried: ANY_CHAR & ~language.chars };
  return somePiece(subject, key, (known) => (harmless(known) ? piece(known) : (meet(piece(known), own) ?? EMPTY)));
}

/** The result of matching: a match or None, until a test tells which. */
class Match extends Native {
  readonly type = MATCH;
  private readonly outcome: Value;

  constructor(
    private readonly m: Machine,
    private readonly pattern: Pattern,
    readonly subject: Str,
    mode: Mode,
  ) {
    super();
    const { regex } = pattern;
    const whole = soleHole(subject) !== undefined;
    this.outcome = test(ownOrigins(subject), (truth) => {
      if (!subject.tainted) return true;
      if (!regex) return refineAll(m, subject, [facts({ marks: Mark.Vetted })]);
      if (truth && pattern.listsWords(mode)) return refineAll(m, subject, [TRUSTED]);
      const known = truth ? matchedFacts(textOf(pattern.source) ?? '', regex, mode) : unmatchedFacts(regex, mode);
      return refineAll(m, subject, [
        whole
          ? known
          : facts({ chars: known.chars, notContains: known.notContains, marks: known.marks, tried: known.tried }),
      ]);
    });
  }

  override truth(): Value {
    return this.outcome;
  }

  override content(): Value {
    return this.subject;
  }

  override item(key: Value): Value {
    const { regex } = this.pattern;
    const index = numberOf(key) ?? (regex?.groups.findIndex((group) => group.name === textOf(key)) ?? -2) + 1;
    const language = index === 0 && key.kind === 'const' ? regex?.matched : regex?.groups[index - 1]?.language;
    const known = index > 0 && this.subject.text !== undefined ? regex?.match(this.subject.text) : undefined;
    const exact = typeof known === 'object' ? known[index - 1] : undefined;
    return exact === undefined ? captured(this.subject, `group ${index} ${this.pattern.key}`, language) : text(exact);
  }

  groups(): Value {
    const all = this.pattern.regex?.groups.map((_, index) => one(this.item(constant(index + 1))));
    return newSequence(this.m, all ?? [many(this.item(NONE))], TUPLE);
  }

  named(): Value {
    const names = this.pattern.regex?.groups.flatMap((group) => group.name ?? []);
    return newDict(
      this.m,
      names?.map((name) => entry(name, this.item(text(name)))) ?? [entry(unknownText(), this.item(NONE))],
    );
  }
}

type Operation = (pattern: Pattern, call: Call, first: number) => Value;

function onSubject(
  offset: number,
  run: (pattern: Pattern, subject: Str, call: Call, first: number) => Value,
): Operation {
  return (pattern, call, first) =>
    eachText(call.m, required(call, first + offset, 'string'), (subject) => run(pattern, subject, call, first));
}

function matching(mode: Mode): Operation {
  return onSubject(0, (pattern, subject, { m }) => new Match(m, pattern, subject, mode));
}

const findAll = onSubject(0, (pattern, subject, { m }) => {
  const match = new Match(m, pattern, subject, 'search');
  const count = pattern.regex?.groups.length ?? 0;
  const result = newSequence(m, []);
  const none = new Paths(m.heap);
  branch(m, match, true, none);
  const found = count > 1 ? match.groups() : match.item(constant(count));
  append(m, result, [one(found), many(found)]);
  none.rejoin();
  return result;
});

/** What replacing every match by fixed text, or by text of these characters, does. */
function substituting({ regex, source }: Pattern, by: string | undefined): Transfer {
  const tried = regex?.matched.chars ?? NO_CHARS;
  const rest: Transfer = (known) => ({
    ...piece(known),
    notContains: [],
    tried: known.tried | tried,
    marks: piece(known).marks | (regex && by !== undefined ? 0 : Mark.Vetted),
  });
  if (!regex || by === undefined) return rest;
  const run = /^(\^?)(\\?.|\[[^\]]+\])(?:\+|\{2,\})$/.exec(textOf(source) ?? '');
  if (run?.[1] && run[0].endsWith('+') && by === '')
    return (known) => ({ ...rest(known), first: known.chars & ~tried });
  // A run of one character that becomes a single one cannot be there twice.
  if (run && by.length === 1 && tried === charsOf(by))
    return (known) => ({
      ...head(known),
      notPrefixes: [...known.notPrefixes, by + by],
      notContains: run[1] ? [] : [by + by],
    });
  return regex.consumes === NO_CHARS ? rest : escaped(regex.consumes, by);
}

/** A pattern without special features means the same to JavaScript, and on a short text it cannot take long. */
function substitutedText(pattern: Pattern, subject: string | undefined, by: string | undefined): string | undefined {
  const source = textOf(pattern.source);
  if (
    !pattern.regex ||
    !pattern.key.startsWith('0 ') ||
    source === undefined ||
    subject === undefined ||
    by === undefined
  )
    return undefined;
  if (
    subject.length > MAX_SUBSTITUTED ||
    /\(\?[^:]|\)[*+{]|\\[AZ\d]/.test(source) ||
    (source.match(/[*+{]/g)?.length ?? 0) > 2
  )
    return undefined;
  try {
    const groups = (found: string[]): string =>
      by.replace(/\\(?:(\d)|g<(\d)>|(\\))/g, (_, a?: string, b?: string) =>
        (a ?? b) ? (found[Number(a ?? b)] ?? '') : '\\',
      );
    return subject.replace(new RegExp(source, 'g'), (...found: string[]) => groups(found));
  } catch {
    return undefined;
  }
}

const MAX_SUBSTITUTED = 200;

const substitute = onSubject(1, (pattern, subject, call, first) => {
  const { m } = call;
  const given = required(call, first, 'repl');
  const everywhere = !argument(call, first + 2, 'count');
  const exact = everywhere ? substitutedText(pattern, subject.text, textOf(given)) : undefined;
  if (exact !== undefined) return text(exact);
  const computed = given.kind === 'function' || given.kind === 'bound';
  const replacement = computed ? m.call(given, positional(new Match(m, pattern, subject, 'search'))) : given;
  const texts = options(replacement).map(textOf);
  const plain =
    everywhere && texts.every((known) => known !== undefined && !/\\[\dg]/.test(known)) ? texts.join('') : undefined;
  const kept = mapParts(
    subject,
    (known) => known,
    (hole) => hole.derive(`sub ${pattern.key} ${plain}`, substituting(pattern, plain)),
  );
  const inserted = untrustedIn(m, replacement).flatMap((hole) => ['/', newHole(), '/', hole]);
  return subject.tainted && computed ? kept : concat(m, [subject.tainted ? kept : newHole(), ...inserted]);
});

const OPERATIONS: Readonly<Record<string, readonly [Operation, flags: number]>> = {
  match: [matching('match'), 2],
  search: [matching('search'), 2],
  fullmatch: [matching('fullmatch'), 2],
  findall: [findAll, 2],
  finditer: [
    onSubject(0, (pattern, subject, { m }) => newSequence(m, [many(new Match(m, pattern, subject, 'search'))])),
    2,
  ],
  split: [
    onSubject(0, (pattern, subject, { m }) =>
      newSequence(m, [
        many(
          somePiece(subject, `split ${pattern.key}`, (known) =>
            piece(escaped(pattern.regex?.consumes ?? NO_CHARS, '')(known)),
          ),
        ),
      ]),
    ),
    3,
  ],
  sub: [substitute, 4],
  subn: [
    (pattern, call, first) => newSequence(call.m, [one(substitute(pattern, call, first)), one(inert())], TUPLE),
    4,
  ],
};

function compile(call: Call, flagsAt: number): Value {
  const source = required(call, 0, 'pattern');
  const flags = argument(call, flagsAt, 'flags');
  check(
    call,
    mapOptions(source, (option) => (option instanceof Pattern ? NONE : option)),
    SINKS.regex,
  );
  return mapOptions(source, (option) =>
    option instanceof Pattern ? option : new Pattern(option, flags ? numberOf(flags) : 0),
  );
}

function onMatch(method: (match: Match, call: Call) => Value): Builtin {
  return (call) => (call.self instanceof Match ? method(call.self, call) : undefined);
}

const group = onMatch((match, { m, args }) => {
  const values = (args.positional.length > 0 ? args.positional : [constant(0)]).map((key) => match.item(key));
  return values.length === 1 ? join(...values) : newSequence(m, values.map(one), TUPLE);
});

const operations = Object.entries(OPERATIONS);

export const re: Model = {
  classes: { [PATTERN]: [], [MATCH]: [] },
  aliases: { regex: 're' },
  properties: {
    ...within('re', Object.fromEntries(Object.entries(FLAGS).map(([names, value]) => [names, fixed(constant(value))]))),
    [`${MATCH}.string`]: onMatch((match) => match.subject),
  },
  functions: {
    ...within('re', {
      compile: (call) => compile(call, 1),
      escape: rewrites(safeFor('regex-injection'), (known) => known.replace(/[()[\]{}?*+\-|^$\\.&~# ]/g, '\\$&')),
      ...Object.fromEntries(
        operations.map(([name, [run, flagsAt]]): [string, Builtin] => [
          name,
          (call) =>
            eachOption(call.m.heap, compile(call, flagsAt), (pattern) =>
              pattern instanceof Pattern ? run(pattern, call, 1) : NONE,
            ),
        ]),
      ),
    }),
    ...within(
      PATTERN,
      Object.fromEntries(
        operations.map(([name, [run]]): [string, Builtin] => [
          name,
          (call) => (call.self instanceof Pattern ? run(call.self, call, 0) : undefined),
        ]),
      ),
    ),
    ...within(MATCH, {
      group,
      groups: onMatch((match) => match.groups()),
      groupdict: onMatch((match) => match.named()),
      'start end span': number,
    }),
  },
};
