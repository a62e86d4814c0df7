/** Regular expressions: as guards, as rewrites, and as a sink. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { lacking, refineAll } from '../../interpreter/operations/comparisons';
import { Length } from '../../interpreter/operations/lengths';
import { somePiece } from '../../interpreter/operations/substrings';
import { eachText } from '../../interpreter/operations/text';
import { branch, test } from '../../interpreter/operations/truth';
import { eachOption, Paths } from '../../interpreter/state/forks';
import { originsToKeep } from '../../interpreter/state/inputs';
import { append, entry, newDict, newSequence } from '../../interpreter/state/memory';
import { ownOrigins } from '../../interpreter/values/options';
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
import { ofPart } from '../../taint/concatenation';
import { lacking as without } from '../../taint/cuts';
import { edited, oneText } from '../../taint/edits';
import {
  both,
  EMPTY,
  facts,
  type Facts,
  harmless,
  KNOWN_HOST,
  Mark,
  ofLanguage,
  TRUSTED,
  UNKNOWN_TEXT,
} from '../../taint/facts';
import { shortened } from '../../taint/hole';
import { meet } from '../../taint/lattice';
import { surroundings } from '../../taint/shape';
import { SINKS } from '../../taint/sink-kinds';
import { piece, safeFor, type Transfer } from '../../taint/transfers';
import { argument, fixed, number, required, rewrites } from '../effects';
import { type Model, within } from '../model';
import { check } from '../sinks';
import { substituted } from './re-substitution';

const PATTERN = 're.Pattern';
const MATCH = 're.Match';
const IGNORE_CASE = 2;
const MULTILINE = 8;
const FLAGS = {
  'I IGNORECASE': IGNORE_CASE,
  'L LOCALE': 4,
  'M MULTILINE': MULTILINE,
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
      multiline: (flags & MULTILINE) > 0,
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

  /** Whether it can match only at the start. */
  get anchored(): boolean {
    const regex = /^(?:\^|\\A)/.test(textOf(this.source) ?? '') && !((this.flags ?? 0) & MULTILINE) && this.regex;
    return regex ? regex.subject('search').first === regex.subject('match').first : false;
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

/** Whether the pattern lets a name through that only ends like one of its domains. */
function admitsLookAlike(source: string, regex: Regex, starts: readonly string[], end: string): boolean {
  const domains = (source.match(/[\w-]+(?:\\\.[\w-]+)+/g) ?? []).map((domain) => domain.replaceAll('\\', ''));
  const hosts = domains.flatMap((domain) => [`evil${domain}`, `evil.example\\.${domain}`]);
  return starts.some((start) => hosts.some((host) => regex.match(start + host + end) !== 'no-match'));
}

function hostFacts(source: string, regex: Regex, whole: Facts): Partial<Facts> {
  if (source.length > MAX_HOST_PATTERN || /\][+*]\(|^[^(]*\|/.test(source) || whole.first === ANY_CHAR) return {};
  if (FIXES_HOST.test(source) && !admitsLookAlike(source, regex, ['https://', 'http://'], '/'))
    return { marks: KNOWN_HOST };
  const domain = IS_DOMAIN.test(source) && !hasChar(whole.chars, '/') && !admitsLookAlike(source, regex, [''], '');
  return domain ? { suffix: `.${UNKNOWN_TEXT}` } : {};
}

function matchedFacts(source: string, regex: Regex, mode: Mode): Facts {
  const [subject, { chars }] = [regex.subject(mode), regex.matched];
  const whole = ofLanguage(subject);
  const onlyByDollar =
    (chars & NEWLINE) === NO_CHARS && whole.chars === (chars | NEWLINE) && !subject.canContain('\n\n');
  const host = hostFacts(source, regex, whole);
  return {
    ...whole,
    ...host,
    marks: whole.marks | (onlyByDollar ? Mark.NewlineLast : 0) | (host.marks ?? 0),
    tried: (ANY_CHAR & ~chars) | charsOf(whole.prefix),
  };
}

function unmatchedFacts(regex: Regex, mode: Mode): Facts {
  const { chars, substrings, prefixes } = regex.unmatched(mode);
  const tried = substrings
    .map((part) => lacking(part).tried)
    .reduce((sum, more) => sum | more, chars | charsOf(prefixes.join('')));
  const { marks, notContains, notPrefixes } = ofLanguage(regex.rejected(mode));
  return facts({
    chars: ANY_CHAR & ~chars,
    notContains: both(substrings, notContains),
    notPrefixes: both(prefixes, notPrefixes),
    marks,
    tried,
  });
}

function captured(subject: Str, key: string, language: Language | undefined): Value {
  if (!language) return somePiece(subject, key);
  const own = { ...ofLanguage(language), tried: ANY_CHAR & ~language.chars };
  const group = somePiece(subject, key, (known) =>
    harmless(known) ? piece(known) : (meet(piece(known), own) ?? EMPTY),
  );
  const [part, whole] = [soleHole(group), soleHole(subject)];
  if (part && whole) shortened(part, whole);
  return group;
}

/** The result of matching: a match or None, until a test tells which. */
class Match extends Native {
  readonly type = MATCH;
  private readonly outcome: Value;

  constructor(
    private readonly m: Machine,
    private readonly pattern: Pattern,
    readonly subject: Str,
    private readonly mode: Mode,
  ) {
    super();
    const { regex } = pattern;
    this.outcome = test(ownOrigins(subject), (truth) => {
      if (!subject.tainted) return true;
      if (!regex) return refineAll(m, subject, [facts({ marks: Mark.Vetted })]);
      if (truth && pattern.listsWords(mode)) return refineAll(m, subject, [TRUSTED]);
      const known = truth ? matchedFacts(textOf(pattern.source) ?? '', regex, mode) : unmatchedFacts(regex, mode);
      return surroundings(subject.parts).every(([hole, around]) =>
        m.heap.refine(hole, [subject.parts.length === 1 ? known : ofPart(around)(known)]),
      );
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

  /** Where a match from the start ends is its length. */
  end(call: Call): Value | undefined {
    const fromStart = this.mode !== 'search' || this.pattern.anchored;
    if (!fromStart || !this.subject.tainted || call.args.positional.length > 0) return number(call);
    return new Length(originsToKeep(this.m, this.subject), this.item(constant(0)));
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

const substitute = onSubject(1, (pattern, subject, call, first) => {
  const { m } = call;
  const given = required(call, first, 'repl');
  const computed = given.kind === 'function' || given.kind === 'bound';
  const by = computed ? m.call(given, positional(new Match(m, pattern, subject, 'search'))) : given;
  return substituted(m, pattern, subject, { by, computed, everywhere: !argument(call, first + 2, 'count') });
});

/** With a limit or a group, separators stay in the pieces. */
const splits = onSubject(0, ({ regex, key }, subject, call, first) => {
  const gone = regex?.groups.length === 0 && !argument(call, first + 1, 'maxsplit') ? regex.consumes : NO_CHARS;
  const transfer: Transfer = (known) => ({ ...without(piece(known), gone), tried: known.tried | gone });
  return newSequence(call.m, [many(somePiece(subject, `split ${key} ${gone}`, transfer))]);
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
  split: [splits, 3],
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

function onMatch(method: (match: Match, call: Call) => Value | undefined): Builtin {
  return (call) => (call.self instanceof Match ? method(call.self, call) : undefined);
}

const group = onMatch((match, { m, args }) => {
  const values = (args.positional.length > 0 ? args.positional : [constant(0)]).map((key) => match.item(key));
  return values.length === 1 ? join(...values) : newSequence(m, values.map(one), TUPLE);
});

const SPECIAL = charsOf('()[]{}?*+-|^$\\.&~# \t\n\r\v\f');
const withBackslashes = edited(
  { touched: SPECIAL, starts: SPECIAL, removed: NO_CHARS },
  { ...oneText('\\'), text: undefined },
);
const regexEscaped: Transfer = (known) => safeFor('regex-injection')({ ...withBackslashes(known), tried: known.tried });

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
      escape: rewrites(regexEscaped, (known) => known.replace(/[()[\]{}?*+\-|^$\\.&~# ]/g, '\\$&')),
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
      end: onMatch((match, call) => match.end(call)),
      'start span': number,
    }),
  },
};
