/** Takes URLs apart, and puts them together. */
import type { Builtin, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { somePiece } from '../../interpreter/operations/substrings';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { itemAt } from '../../interpreter/state/elements';
import { eachOption, visitOptions } from '../../interpreter/state/forks';
import { newTuple } from '../../interpreter/state/memory';
import { bothGuards, whereEmpty } from '../../interpreter/values/guards';
import { guardedOptions, options } from '../../interpreter/values/options';
import { isNone, one, shaped, soleHole, text, textOf, UNGUARDED, unknownText } from '../../interpreter/values/simple';
import { type Guard, type Item, Native, type Option, type Str, type Value } from '../../interpreter/values/types';
import { join, joinAll, unionOf } from '../../interpreter/values/unions';
import { charsOf, NO_CHARS } from '../../syntax/charset';
import { asWhole } from '../../taint/concatenation';
import { upTo } from '../../taint/cuts';
import {
  canContain,
  canStartWith,
  facts,
  type Facts,
  isOnlyEmpty,
  Mark,
  marked,
  type Possible,
  UNKNOWN_TEXT,
} from '../../taint/facts';
import { type Hole, holeOver, newHole } from '../../taint/hole';
import { bounded } from '../../taint/lattice';
import { memoized } from '../../taint/memoized';
import {
  endsWithSlash,
  type Part,
  sample,
  type Shape,
  shapeOrigins,
  type Surroundings,
  surroundings,
} from '../../taint/shape';
import { type Cases, chained } from '../../taint/transfers';
import { partAfter } from '../../taint/url-facts';
import * as url from '../../taint/url-transfers';
import { argument, number, required } from '../effects';
import { type Model, within } from '../model';

const PARSED = 'urllib.parse.ParseResult';
const URL_PARTS = /^(?:([a-z][a-z\d+.-]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is;
const AUTHORITY = /^(?:[^/?#]*:)?\/\/[^/?#]*/;

function knownComponents(known: string): Map<string, Value> {
  const [, scheme = '', netloc = '', path, query, fragment] = URL_PARTS.exec(known) ?? [];
  const hostname = netloc.replace(/^.*@|:\d*$/g, '').toLowerCase();
  const [username, password] = netloc.slice(0, Math.max(netloc.lastIndexOf('@'), 0)).split(':');
  const all = { scheme: scheme.toLowerCase(), netloc, hostname, username, password, path, params: '', query, fragment };
  return new Map(Object.entries(all).map(([name, part]) => [name, text(part ?? '')]));
}

type Input = [Hole, Surroundings, number];

function endsHost(known: Facts): boolean {
  return !known.empty && (marked(known, Mark.UrlStart) || (known.first & ~charsOf('/?#')) === NO_CHARS);
}

/** The inputs that have a say in the scheme or the host. */
function deciding(parts: Shape): Input[] {
  const found: Input[] = [];
  let closed = false;
  for (const input of surroundings(parts)) {
    const [hole, { before, joined }] = input;
    const part = partAfter(before);
    // After a path join it can start the URL anew.
    const restarts = joined && hole.possible().some((known) => canStartWith(known, '/'));
    const named = part.kind === 'host' ? part.soFar !== '' : part.kind === 'unknown-base';
    closed ||= part.kind === 'past-host' || (named && hole.possible().every(endsHost));
    if (!closed || restarts) found.push(input);
  }
  return found;
}

/** A component that these inputs decide together. */
function decidedBy(inputs: readonly Input[], key: string, transfer: Cases, back: Cases): Value {
  const holes = inputs.map(([hole, around]) => asWhole(hole, around).derive(key, transfer, back));
  const free = holes.filter((hole) => !hole.isHarmless());
  if (holes.length === 1) return unknownText(holes[0]);
  const compute = (): Possible => bounded(holes.flatMap((hole) => hole.possible()));
  const origins = shapeOrigins(free.length > 0 ? free : holes);
  return unknownText(holeOver(holes, origins, compute, (test, refine) => holes.forEach((hole) => refine(hole, test))));
}

/** The parts up to the query or the fragment. */
function untilQuery(parts: Shape): Part[] {
  const end = parts.findIndex((part) => typeof part === 'string' && /[?#]/.test(part));
  return (end < 0 ? parts : parts.slice(0, end + 1)).map((part) =>
    typeof part === 'string' ? part.replace(/[?#].*/s, '') : part.tainted ? part.derive('in path', url.inPath) : part,
  );
}

/** What follows a scheme and a host in which no input has a say. */
function afterAuthority(parts: Shape): Shape {
  let left =
    AUTHORITY.exec(
      sample(
        parts.map((part) =>
          typeof part === 'string' ? part : part.tainted && !part.isHarmless() ? '/' : UNKNOWN_TEXT,
        ),
      ),
    )?.[0].length ?? 0;
  return parts.flatMap((part): Part[] => {
    const skipped = left;
    left -= typeof part === 'string' ? part.length : 1;
    return skipped <= 0 ? [part] : typeof part === 'string' ? [part.slice(skipped)] : [];
  });
}

function pathOf({ parts }: Str, inputs: readonly Input[]): Value {
  const last = inputs.at(-1);
  if (!last) return shaped(untilQuery(afterAuthority(parts)));
  const rest = untilQuery(parts.slice(last[2] + 1));
  const starts = inputs.map(([hole, around]) =>
    asWhole(hole, { ...around, after: '' }).derive('path', url.pathOf, url.ofPath),
  );
  return joinAll(starts.map((start) => shaped([start, ...rest])));
}

const NOT_EMPTY = [facts({ empty: false })];

function components(string: Str): Map<string, Value> {
  if (string.text !== undefined) return knownComponents(string.text);
  const inputs = deciding(string.parts);
  const [lead = ''] = string.parts;
  const whole = sample(string.parts);
  const fixed = typeof lead === 'string' ? knownComponents(lead) : undefined;
  const closed = typeof lead === 'string' && partAfter(lead).kind === 'past-host';
  const trusted = (name: string, known: boolean): Value =>
    (known ? fixed?.get(name) : undefined) ??
    unknownText(newHole(AUTHORITY.test(whole) && name !== 'username' ? NOT_EMPTY : undefined));
  const ofHost = (name: string, transfer: Cases, back: Cases): [string, Value] => [
    name,
    inputs.length > 0 ? decidedBy(inputs, name, transfer, back) : trusted(name, closed),
  ];
  const inScheme = inputs.filter(([, { before }]) => !/[:/]/.test(before));
  const scheme =
    inScheme.length > 0
      ? decidedBy(inScheme, 'scheme', url.schemeOf, url.ofScheme)
      : trusted('scheme', typeof lead === 'string' && /[:/]/.test(lead));
  return new Map([
    ['scheme', scheme],
    ofHost('netloc', url.hostOf(false), url.ofHost(false)),
    ofHost('hostname', url.hostOf(true), url.ofHost(true)),
    ofHost('username', url.userOf, url.ofUser),
    ofHost('password', url.userOf, () => facts({})),
    ['path', string.tainted ? pathOf(string, inputs) : unknownText()],
    ...['params', 'query', 'fragment'].map((name): [string, Value] => [
      name,
      somePiece(string, name, url.anyComponent),
    ]),
  ]);
}

/** Text that the app chose and that is not known is taken not to be empty. */
function emptiness(value: Value): 'never' | 'maybe' | 'always' {
  const ofFacts = (known: Facts): boolean[] => {
    if (isOnlyEmpty(known)) return [true];
    return known.empty && !marked(known, Mark.Trusted | Mark.Inert | Mark.OwnHost) ? [true, false] : [false];
  };
  const all = options(value).flatMap((option) => {
    const hole = soleHole(option);
    return hole?.tainted ? hole.possible().flatMap(ofFacts) : [textOf(option) === '' || isNone(option)];
  });
  return all.every(Boolean) ? 'always' : all.includes(true) ? 'maybe' : 'never';
}

/** The part, where it is there, and undefined where it is not; each with what then holds. */
function presences(m: Machine, part: Value): [Value | undefined, Guard][] {
  const [empty, hole] = [emptiness(part), soleHole(part)];
  if (empty !== 'maybe') return [[empty === 'never' ? toText(m, part) : undefined, UNGUARDED]];
  return [
    [toText(m, part), UNGUARDED],
    [undefined, hole ? whereEmpty(hole) : UNGUARDED],
  ];
}

function assemble(m: Machine, [scheme, netloc, path, ...rest]: readonly Value[]): Value {
  if (!scheme || !netloc || !path) return unknownText();
  const tail = rest
    .slice(-2)
    .flatMap((part, index) => (emptiness(part) === 'always' ? [] : [index === 0 ? '?' : '#', toText(m, part)]));
  const start = (protocol: Value | undefined, host: Value | undefined): (Value | string)[] => {
    if (host) return [...(protocol ? [protocol, ':'] : []), '//', host, '/'];
    return protocol ? [`${textOf(protocol) ?? 'https'}:`] : [];
  };
  const forms = (authority: Value): Option[] =>
    presences(m, authority).flatMap(([host, ofHost]) =>
      presences(m, scheme).flatMap(([protocol, ofScheme]) =>
        guardedOptions(concat(m, [...start(protocol, host), toText(m, path), ...tail])).map(({ value, guard }) => ({
          value,
          guard: bothGuards(guard, bothGuards(ofHost, ofScheme)),
        })),
      ),
    );
  return eachOption(m.heap, netloc, (authority) => unionOf(forms(authority)));
}

/** The URL as it is after parsing it and putting it together again. */
function reassembled({ parts, built }: Str, key = 'reassembled', wrap = (transfer: Cases): Cases => transfer): Str {
  const again = (hole: Hole, index: number): Hole =>
    hole.derive(`${key} ${index === 0}`, wrap(index === 0 ? url.reassembled : url.tidied));
  return shaped(
    parts.map((part, index) => (typeof part === 'string' || !part.tainted ? part : again(part, index))),
    undefined,
    built,
  );
}

const COMPONENTS = new Set('scheme netloc hostname username password path params query fragment'.split(' '));

class ParsedUrl extends Native {
  readonly type = PARSED;

  constructor(
    private readonly m: Machine,
    private readonly part: (name: string) => Value,
    private readonly names: readonly string[],
    private readonly parsed: Value,
    /** Whether no more than its query and fragment have been replaced. */
    private readonly sameStart: boolean,
    private readonly replaced: readonly Value[] = [],
  ) {
    super();
  }

  override attribute(name: string): Value | undefined {
    return COMPONENTS.has(name) ? this.part(name) : undefined;
  }

  override iterate(): readonly Item[] {
    return this.names.map((name) => one(this.part(name)));
  }

  override item(key: Value): Value | undefined {
    return itemAt(this.iterate(), key.kind === 'const' ? Number(key.value) : undefined);
  }

  /** It is asked for what the URL holds at any time, and so must not fork. */
  override content(): Value {
    return joinAll([this.parsed, ...this.replaced]);
  }

  whole(): Value {
    const { m, parsed, replaced, names } = this;
    if (!this.sameStart) return assemble(m, names.map(this.part));
    const added = replaced.filter((part) => emptiness(part) !== 'always').flatMap((part) => ['?', toText(m, part)]);
    return eachText(m, parsed, (string) => concat(m, [reassembled(string), ...added]));
  }

  replacing(changes: ReadonlyMap<string, Value>): ParsedUrl {
    const keepsStart = [...changes.keys()].every((name) => ['query', 'fragment', 'params'].includes(name));
    const part = (name: string): Value => changes.get(name === 'hostname' ? 'netloc' : name) ?? this.part(name);
    return new ParsedUrl(this.m, part, this.names, this.parsed, this.sameStart && keepsStart, [
      ...this.replaced,
      ...changes.values(),
    ]);
  }
}

/** A component is chosen when it is read, so that a test of it narrows a text that is one of several. */
function parses(order: readonly string[]): Builtin {
  return (call) => {
    const { m } = call;
    const [given, usual] = [toText(m, required(call, 0, 'url')), argument(call, 1, 'scheme')];
    const componentsOf = memoized(components);
    // They are cut now, as what a later branch knows of the text must not shape them.
    visitOptions(m.heap, given, (option) => option.kind === 'str' && componentsOf(option));
    const withUsual = usual && textOf(usual) !== '' ? usual : undefined;
    const part = (name: string): Value =>
      eachText(m, given, (string) => {
        const own = componentsOf(string).get(name) ?? text('');
        if (name !== 'scheme' || !withUsual) return own;
        return unionOf(
          presences(m, own).flatMap(([value = withUsual, guard]) =>
            options(value).map((option) => ({ value: option, guard })),
          ),
        );
      });
    return new ParsedUrl(m, part, order, given, !withUsual);
  };
}

const unparses: Builtin = (call) =>
  eachOption(call.m.heap, required(call, 0), (parts) =>
    parts instanceof ParsedUrl
      ? parts.whole()
      : assemble(
          call.m,
          iterate(call.m, parts).map((item) => item.value),
        ),
  );

/** A URL with no fragment is left as it is. */
function defragmented(transfer: Cases): Cases {
  return (known) =>
    canContain(known, '#') ? [known, ...[known].flatMap(chained(transfer, upTo(charsOf('#'))))] : known;
}

const urldefrag: Builtin = (call) =>
  eachText(call.m, required(call, 0, 'url'), (string) => {
    const [start, fragment = ''] = string.text?.split('#') ?? [];
    if (start !== undefined) return newTuple(call.m, text(start), text(fragment));
    return newTuple(
      call.m,
      reassembled(string, 'defragmented', defragmented),
      somePiece(string, 'fragment', url.anyComponent),
    );
  });

/** The second URL replaces as much of the first as it likes. */
function resolve(m: Machine, base: Str, reference: Str): Value {
  const [lead, ...rest] = reference.parts;
  const path = typeof lead === 'string' ? [lead.replace(/^\.?\//, ''), ...rest] : reference.parts;
  const appended = concat(m, [base, endsWithSlash(base.parts.at(-1)) ? '' : '/', ...path]);
  const [input] = deciding(reference.parts);
  if (!input || (input[1].before.includes('//') && !input[1].joined))
    return AUTHORITY.test(sample(reference.parts)) ? reference : appended;
  const [hole, around, index] = input;
  const start = base.tainted ? UNKNOWN_TEXT : sample(base.parts);
  const joined = asWhole(hole, { ...around, after: '' }).derive(
    `urljoin ${start}`,
    url.resolved(start),
    url.beforeResolving,
  );
  const result = shaped([joined, ...reference.parts.slice(index + 1)]);
  return base.tainted ? join(result, appended) : result;
}

const urljoin: Builtin = (call) =>
  eachText(call.m, required(call, 0, 'base'), (base) =>
    eachText(call.m, required(call, 1, 'url'), (reference) => resolve(call.m, base, reference)),
  );

export const urlParsing: Model = {
  classes: { [PARSED]: [] },
  properties: { [`${PARSED}.port`]: number },
  functions: {
    ...within('urllib.parse', {
      urlparse: parses(['scheme', 'netloc', 'path', 'params', 'query', 'fragment']),
      urlsplit: parses(['scheme', 'netloc', 'path', 'query', 'fragment']),
      'urlunparse urlunsplit': unparses,
      urldefrag,
      urljoin,
    }),
    ...within(PARSED, {
      geturl: ({ self }) => (self instanceof ParsedUrl ? self.whole() : undefined),
      _replace: ({ self, args }) => (self instanceof ParsedUrl ? self.replacing(args.keywords) : undefined),
    }),
  },
};
