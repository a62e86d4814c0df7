/** What a route's pattern allows its groups and the request's path to be. */
import { URL_CHARS } from '../models/web/request';
import { charsOf, hasChar, NO_CHARS, NON_ASCII, WORD } from '../syntax/charset';
import type { Regex, RegexGroup } from '../syntax/regex/language';
import { readRegex } from '../syntax/regex/read';
import { facts, type Facts, Mark, ofLanguage, UNKNOWN_TEXT } from '../taint/facts';
import type { Shape } from '../taint/shape';

export interface Group {
  readonly name: string | undefined;
  readonly facts: Facts;
}

export interface PatternReading {
  /** Undefined where the pattern does not tell, so that any argument may be anything. */
  readonly groups: readonly Group[] | undefined;
  readonly problem?: string;
}

const PATH_MARKS = Mark.Text | Mark.FromUrl | Mark.UrlStart;
export const ANY_PATH: Facts = facts({ chars: URL_CHARS, first: URL_CHARS, empty: false, marks: PATH_MARKS });

/** Each ASCII character that a rule cares about has an escape that starts with one of these. */
const ESCAPES = ['%0', '%2', '%3', '%4', '%5', '%6', '%7'];

/** A group is decoded after the match, so one that admits an escape can yield any character. */
function groupFacts({ language, optional }: RegexGroup): Facts {
  const decodes =
    hasChar(language.chars, '%') && !language.literals && ESCAPES.some((escape) => language.canContain(escape));
  const known = decodes ? facts({ prefix: language.prefix.split('%')[0] ?? '' }) : ofLanguage(language);
  const first = decodes && !hasChar(language.first, '%') ? language.first : known.first;
  const chars = decodes ? known.chars : known.chars & URL_CHARS;
  const literals = known.literals && optional ? [...known.literals, ''] : known.literals;
  return {
    ...known,
    chars,
    first: first & chars,
    literals,
    empty: language.empty || optional,
    marks: known.marks | Mark.Text,
  };
}

function read(shape: Shape, hole: (index: number) => string): Regex | { error: string } {
  return readRegex(shape.map((part, index) => (typeof part === 'string' ? part : hole(index))).join(''));
}

const readings = new WeakMap<Shape, PatternReading>();

export function readPattern(shape: Shape): PatternReading {
  let reading = readings.get(shape);
  if (!reading) readings.set(shape, (reading = readGroups(shape)));
  return reading;
}

function readGroups(shape: Shape): PatternReading {
  const regex = read(shape, () => 'x');
  const whole = shape.every((part) => typeof part === 'string');
  if ('error' in regex)
    return { groups: undefined, problem: whole ? `The pattern is no valid regex: ${regex.error}` : undefined };
  const named = regex.groups.filter((group) => group.name !== undefined).length;
  if (named > 0 && named < regex.groups.length)
    return { groups: undefined, problem: 'The pattern mixes named and positional groups, which Tornado rejects.' };
  // A hole at the start is a prefix; any other may hide groups or be part of one.
  if (
    shape.some(
      (part, index) => typeof part !== 'string' && (index > 0 || shape.length === 1) && hidesGroups(shape, index),
    )
  )
    return { groups: undefined };
  return { groups: regex.groups.map((group) => ({ name: group.name, facts: groupFacts(group) })) };
}

function hidesGroups(shape: Shape, index: number): boolean {
  const before = shape
    .slice(0, index)
    .filter((part) => typeof part === 'string')
    .join('');
  const after = shape
    .slice(index + 1)
    .filter((part) => typeof part === 'string')
    .join('');
  return before.includes('(') || !after.includes('(');
}

const PLAIN_PATH = WORD | NON_ASCII | charsOf('/-');

/** The undecoded path of a request that the pattern matched. It is kept coarse, so that many routes agree on it. */
export function pathFacts(shape: Shape): Facts {
  const [, next] = shape;
  // A prefix that is not known may be just a slash.
  const regex = read(shape, (index) => (index > 0 ? 'x' : typeof next === 'string' && next.startsWith('/') ? '' : '/'));
  if ('error' in regex || shape.every((part) => typeof part !== 'string')) return ANY_PATH;
  const { matched } = regex;
  const plain = (matched.chars & ~PLAIN_PATH) === NO_CHARS || matched.literals !== undefined;
  const chars = plain ? PLAIN_PATH : URL_CHARS;
  const rooted = matched.first === charsOf('/');
  const notPrefixes = matched.canStartWith('//') ? [] : ['//'];
  const prefix = /^\/[\w-]+\//.test(matched.prefix) ? `/${UNKNOWN_TEXT}/` : rooted ? '/' : '';
  return { ...ANY_PATH, chars, first: rooted ? matched.first : chars, prefix, notPrefixes };
}

/** The pattern as Tornado matches it, with a wildcard for each hole. */
export function matchingRegex(shape: Shape, compiled: boolean): string {
  const source = shape.map((part) => (typeof part === 'string' ? part : '.*?')).join('');
  return compiled || source.endsWith('$') ? source : `${source}$`;
}
