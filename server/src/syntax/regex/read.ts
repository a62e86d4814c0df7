/** The way in: parses a pattern, and answers for it from its automaton, its structure or by matching. */
import { ANY_CHAR, hasAll, members, type CharSet } from '../charset';
import { compile } from './automaton';
import { runMatch } from './backtracking';
import { ANY_CLASS } from './character-classes';
import { explore, type Graph } from './graph';
import type { Language, Regex, RegexFlags, RegexGroup } from './language';
import { parsePattern } from './parser';
import { languageOf, languageOver } from './graph-language';
import { PatternError } from './scanner';
import { alphabetOf, groupsOf, looksAround, samplesOf, shortMatches, type PlacedGroup } from './structure';
import { sequence, type Term } from './tree';

type Mode = Parameters<Regex['subject']>[0];
type RuledOut = ReturnType<Regex['unmatched']>;

/** Above the number of routes and guards in a large application. */
const CACHE_SIZE = 4096;
const MAX_PATTERN_LENGTH = 100_000;
/** Groups past this many are judged by their characters alone, since each costs a walk of the graph. */
const MAX_EXACT_GROUPS = 100;

const ANYTHING: Term = { kind: 'repeat', body: { kind: 'char', chars: ANY_CLASS }, min: 0, max: Infinity, lazy: false };

const cache = new Map<string, Regex | { error: string }>();

/** Reads a pattern of Python's `re` module. Only its syntax is checked now; the rest is worked out when asked for. */
export function readRegex(pattern: string, flags: RegexFlags = {}): Regex | { error: string } {
  if (pattern.length > MAX_PATTERN_LENGTH)
    return { error: `longer than the limit of ${MAX_PATTERN_LENGTH} characters` };
  const { ignoreCase, multiline, dotAll, verbose, ascii } = flags;
  const key = [ignoreCase, multiline, dotAll, verbose, ascii].map((flag) => (flag ? 1 : 0)).join('') + pattern;
  let regex = cache.get(key);
  if (!regex) {
    regex = parse(pattern, flags);
    if (cache.size >= CACHE_SIZE) cache.clear();
    cache.set(key, regex);
  }
  return regex;
}

function parse(pattern: string, flags: RegexFlags): Regex | { error: string } {
  try {
    return new ParsedRegex(parsePattern(pattern, flags));
  } catch (error) {
    if (error instanceof PatternError) return { error: error.message };
    throw error;
  }
}

function once<T>(compute: () => T): () => T {
  let result: { value: T } | undefined;
  return () => (result ??= { value: compute() }).value;
}

/** Gives up the look-aheads before giving up altogether. */
function graphOf(term: Term): Graph | undefined {
  for (const lookAheads of [true, false]) {
    const automaton = compile(term, lookAheads);
    const graph = automaton && explore(automaton);
    if (graph) return graph;
  }
  return undefined;
}

function anywhere(term: Term): Term {
  return sequence(ANYTHING, term, ANYTHING);
}

class ParsedRegex implements Regex {
  readonly groups: readonly RegexGroup[];
  private readonly subjects: Partial<Record<Mode, Language>> = {};
  private readonly rejects: Partial<Record<Mode, Language>> = {};
  private readonly ruledOut: Partial<Record<Mode, RuledOut>> = {};
  /** Searching admits every context, so what it captures covers the other functions. */
  private readonly searchGraph = once(() => graphOf(anywhere({ kind: 'group', index: 0, body: this.term })));
  private readonly wholeMatch = once(() => this.captured(this.searchGraph(), 0, this.term));
  private readonly singles = once(() => shortMatches(this.term).single);

  constructor(private readonly term: Term) {
    this.groups = groupsOf(term).map((group) => {
      const language = once(() => this.groupLanguage(group));
      return {
        name: group.term.name,
        optional: group.optional,
        get language(): Language {
          return language();
        },
      };
    });
  }

  get matched(): Language {
    return this.wholeMatch();
  }

  get consumes(): CharSet {
    return this.singles();
  }

  subject(mode: Mode): Language {
    return (this.subjects[mode] ??= this.findSubject(mode));
  }

  rejected(mode: Mode): Language {
    return (this.rejects[mode] ??= this.findRejected(mode));
  }

  unmatched(mode: Mode): RuledOut {
    return (this.ruledOut[mode] ??= this.findRuledOut(mode));
  }

  /** The result lines up with `groups`: group 1 is first. */
  match(text: string): ReturnType<Regex['match']> {
    return runMatch(this.term, this.groups.length, text);
  }

  private groupLanguage({ term, peeks }: PlacedGroup): Language {
    if (term.index > MAX_EXACT_GROUPS) return languageOver(alphabetOf(term));
    // Only a look-around makes the rest of the pattern worth the cost.
    const inContext = !peeks && looksAround(this.term) ? this.searchGraph() : undefined;
    return this.captured(inContext ?? graphOf(anywhere(term)), term.index, term);
  }

  private captured(graph: Graph | undefined, group: number, term: Term): Language {
    return graph ? languageOf(graph, group) : languageOver(alphabetOf(term));
  }

  private findSubject(mode: Mode): Language {
    const whole = mode === 'fullmatch';
    const graph = mode === 'search' ? this.searchGraph() : graphOf(whole ? this.term : sequence(this.term, ANYTHING));
    return graph ? languageOf(graph) : languageOver(whole ? alphabetOf(this.term) : ANY_CHAR);
  }

  /** The subjects that do not match are those of a negative look-ahead at their start. */
  private findRejected(mode: Mode): Language {
    const { term } = this;
    const body = {
      match: term,
      search: sequence(ANYTHING, term),
      fullmatch: sequence(term, { kind: 'anchor', at: 'end' }),
    }[mode];
    const graph = graphOf(sequence({ kind: 'look', negative: true, body }, ANYTHING));
    return graph ? languageOf(graph) : languageOver(ANY_CHAR);
  }

  private findRuledOut(mode: Mode): RuledOut {
    const rest = this.rejected(mode);
    const chars = mode === 'search' ? rest.chars & ~this.consumes : rest.chars;
    const samples = [...new Set(samplesOf(this.term))].filter((text) => text.length > 1 && hasAll(chars, text));
    const substrings = samples.filter((text) => !rest.canContain(text));
    const prefixes = samples.filter((text) => !substrings.includes(text) && !rest.canStartWith(text));
    return { chars: ANY_CHAR & ~chars, substrings, prefixes: [...members(chars & ~rest.first), ...prefixes] };
  }
}
