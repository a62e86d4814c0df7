/** Answers questions about a language by walking the paths of a graph. */
import { charBit, charsOf, members, NO_CHARS, NON_ASCII, type CharSet } from '../charset';
import type { Edge, Graph, Vertex } from './graph';
import type { Language } from './language';

/** More than this is no longer "a few". */
const MAX_LITERALS = 32;
/** Vertices visited in listing them. */
const MAX_LISTING_WORK = 20_000;

/** The subjects that a graph accepts or, given a group, the texts which that group captures in them. */
export function languageOf(graph: Graph, group?: number): Language {
  if (group === undefined) return new Paths(graph.slice(0, 1), (vertex) => vertex.accepts, false);
  const starts = graph.filter(({ state }) => state.kind === 'open' && state.group === group);
  return new Paths(starts, ({ state }) => state.kind === 'close' && state.group === group, true);
}

/** Any string of these characters. */
export function languageOver(chars: CharSet): Language {
  const holds = (text: string): boolean => (charsOf(text) & ~chars) === NO_CHARS;
  return {
    chars,
    first: chars,
    empty: true,
    prefix: '',
    canStartWith: holds,
    canContain: holds,
    canEndWith: holds,
    admits: holds,
  };
}

/** Where paths can be after the same text: the edges that read on, and whether one of them has ended. */
interface Frontier {
  readonly edges: readonly Edge[];
  readonly ends: boolean;
  readonly size: number;
}

function union(edges: readonly Edge[]): CharSet {
  return edges.reduce((all, { set = NO_CHARS }) => all | set, NO_CHARS);
}

/** The characters that can come next, unless they include unnamed ones outside ASCII. */
function choices({ edges }: Frontier): string[] | undefined {
  const unnamed = union(edges.filter((edge) => edge.literal === undefined));
  if (unnamed & NON_ASCII) return undefined;
  return [...new Set([...edges.flatMap((edge) => edge.literal ?? []), ...members(unnamed)])];
}

class Paths implements Language {
  readonly chars: CharSet;
  readonly first: CharSet;
  readonly empty: boolean;
  private readonly start: Frontier;
  private readonly anywhere: Frontier;
  private readonly contained = new Map<string, boolean>();
  private knownPrefix?: string;
  private listing?: { readonly literals?: readonly string[] };

  constructor(
    starts: readonly Vertex[],
    private readonly isEnd: (vertex: Vertex) => boolean,
    private readonly stopsAtEnd: boolean,
  ) {
    this.start = this.spread(starts, false);
    this.anywhere = this.spread(starts, true);
    this.chars = union(this.anywhere.edges);
    this.first = union(this.start.edges);
    this.empty = this.start.ends;
  }

  get prefix(): string {
    return (this.knownPrefix ??= this.findPrefix());
  }

  get literals(): readonly string[] | undefined {
    return (this.listing ??= { literals: this.list() }).literals;
  }

  canStartWith(text: string): boolean {
    return this.read(this.start, text).size > 0;
  }

  canContain(text: string): boolean {
    const answer = this.contained.get(text) ?? this.read(this.anywhere, text).size > 0;
    if (this.contained.size < MAX_LITERALS) this.contained.set(text, answer);
    return answer;
  }

  canEndWith(text: string): boolean {
    return this.read(this.anywhere, text).ends;
  }

  admits(text: string): boolean {
    return this.read(this.start, text).ends;
  }

  private spread(from: readonly Vertex[], overText: boolean): Frontier {
    const seen = new Set(from);
    const edges: Edge[] = [];
    let ends = false;
    for (const vertex of seen) {
      if (this.isEnd(vertex)) {
        ends = true;
        if (this.stopsAtEnd) continue;
      }
      for (const edge of vertex.edges) {
        if (edge.set !== undefined) edges.push(edge);
        if (edge.set === undefined || overText) seen.add(edge.to);
      }
    }
    return { edges, ends, size: seen.size };
  }

  private step({ edges }: Frontier, char: string): Frontier {
    const bit = charBit(char.charCodeAt(0));
    const taken = edges.filter(({ set = NO_CHARS, literal = char }) => literal === char && (set & bit) !== NO_CHARS);
    return this.spread(
      taken.map((edge) => edge.to),
      false,
    );
  }

  private read(from: Frontier, text: string): Frontier {
    let frontier = from;
    for (const char of text) frontier = this.step(frontier, char);
    return frontier;
  }

  /** Stops, since every vertex has a path to an end and a single choice has to follow it. */
  private findPrefix(): string {
    let prefix = '';
    for (let frontier = this.start; !frontier.ends;) {
      const [char, other] = choices(frontier) ?? [];
      if (char === undefined || other !== undefined) break;
      prefix += char;
      frontier = this.step(frontier, char);
    }
    return prefix;
  }

  private list(): string[] | undefined {
    const literals: string[] = [];
    const pending = [{ text: '', frontier: this.start }];
    let work = 0;
    for (let item = pending.pop(); item; item = pending.pop()) {
      const { text, frontier } = item;
      if (frontier.ends) literals.push(text);
      const chars = choices(frontier);
      work += frontier.size;
      // Each pending text leads to at least one more string.
      if (!chars || literals.length + pending.length + chars.length > MAX_LITERALS) return undefined;
      if (work > MAX_LISTING_WORK) return undefined;
      for (const char of chars) pending.push({ text: text + char, frontier: this.step(frontier, char) });
    }
    return literals.sort();
  }
}
