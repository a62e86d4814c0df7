/** Runs an automaton together with its look-aheads, giving a plain graph whose paths spell the subjects it accepts. */
import { ANY_CHAR, NO_CHARS, type CharSet } from '../charset';
import type { Automaton, State } from './automaton';

/** States handled while exploring; look-aheads can make their number exponential. */
const MAX_WORK = 60_000;

export interface Edge {
  /** Undefined for a step that reads nothing. */
  readonly set?: CharSet;
  readonly literal?: string;
  readonly to: Vertex;
}

export interface Vertex {
  readonly state: State;
  edges: Edge[];
  /** Whether the subject can end here. */
  accepts: boolean;
}

/** Holds only vertices from which an accepting one can be reached. The start is first. */
export type Graph = readonly Vertex[];

interface Situation {
  readonly main: State;
  /** Positive look-aheads under way: each has to finish. */
  readonly required: readonly State[];
  /** Negative look-aheads under way: none may finish. */
  readonly forbidden: readonly State[];
  /** The previous character, as far as any look-behind tells them apart. Undefined at the start. */
  readonly previous?: CharSet;
}

/** Undefined if it would be too large. */
export function explore(automaton: Automaton): Graph | undefined {
  return new Explorer(automaton).run();
}

function split(parts: readonly CharSet[], by: CharSet): CharSet[] {
  return parts.flatMap((part) => [part & by, part & ~by]).filter((part) => part !== NO_CHARS);
}

function passes(state: State & { readonly kind: 'after' }, previous: CharSet | undefined): boolean {
  return previous === undefined ? state.atStart : (state.set & previous) !== NO_CHARS;
}

function keyOf(states: readonly State[]): string {
  return states.length === 0
    ? ''
    : states
        .map((state) => state.id)
        .sort()
        .join();
}

function reads(state: State): boolean {
  return state.kind === 'char' || state.kind === 'done';
}

class Explorer {
  private work = 0;
  private readonly known = new Map<string, Vertex>();
  private readonly queue: [Vertex, Situation][] = [];
  private readonly contexts: readonly CharSet[];

  constructor(private readonly automaton: Automaton) {
    this.contexts = automaton.contexts.reduce(split, [ANY_CHAR]);
  }

  run(): Graph | undefined {
    this.vertex({ main: this.automaton.start, required: [], forbidden: [] });
    for (const [vertex, situation] of this.queue) {
      if (this.work > MAX_WORK) return undefined;
      const pending = reads(situation.main) ? situation.required.find((state) => !reads(state)) : situation.main;
      if (pending) this.advance(vertex, situation, pending);
      else this.read(vertex, situation);
    }
    return this.work > MAX_WORK ? undefined : prune([...this.known.values()]);
  }

  private vertex(situation: Situation): Vertex {
    const { main, required, forbidden, previous } = situation;
    this.work += 1 + required.length + forbidden.length;
    const context = previous === undefined ? -1 : this.contexts.indexOf(previous);
    const key = `${main.id} ${context} ${keyOf(required)} ${keyOf(forbidden)}`;
    let vertex = this.known.get(key);
    if (!vertex) {
      vertex = { state: main, edges: [], accepts: false };
      this.known.set(key, vertex);
      this.queue.push([vertex, situation]);
    }
    return vertex;
  }

  /** Moves the main thread, or one look-ahead, over a state that reads nothing. */
  private advance(vertex: Vertex, situation: Situation, state: State): void {
    const go = (next: State, added: readonly State[] = [], forbidden = situation.forbidden): void => {
      const main = state === situation.main ? next : situation.main;
      const threads = [...situation.required.map((other) => (other === state ? next : other)), ...added];
      const required = threads.length === 0 ? threads : [...new Set(threads)].filter(({ kind }) => kind !== 'done');
      vertex.edges.push({ to: this.vertex({ main, required, forbidden, previous: situation.previous }) });
    };
    switch (state.kind) {
      case 'fork':
        for (const option of state.options) go(option);
        break;
      case 'open':
      case 'close':
        go(state.next);
        break;
      case 'after':
        if (passes(state, situation.previous)) go(state.next);
        break;
      case 'require':
        go(state.next, [state.body]);
        break;
      case 'forbid': {
        const forbidden = this.settle([...situation.forbidden, state.body], situation.previous, false);
        if (forbidden) go(state.next, [], forbidden);
        break;
      }
      default:
        break;
    }
  }

  /** Moves every thread over one character. */
  private read(vertex: Vertex, { main, required, forbidden, previous }: Situation): void {
    if (main.kind !== 'char') {
      vertex.accepts = required.length === 0 && this.settle(forbidden, previous, true) !== undefined;
      return;
    }
    const threads = required.filter((state) => state.kind === 'char');
    const watchers = forbidden.filter((state) => state.kind === 'char');
    const readable = threads.reduce((set, state) => set & state.set, main.set);
    const stillRequired = [...new Set(threads.map((state) => state.next))].filter(({ kind }) => kind !== 'done');
    for (const context of this.contexts) {
      if ((readable & context) === NO_CHARS) continue;
      for (const set of watchers.reduce((parts, state) => split(parts, state.set), [readable & context])) {
        this.work += watchers.length;
        const moved = watchers.filter((state) => (state.set & set) !== NO_CHARS).map((state) => state.next);
        const settled = this.settle(moved, context, false);
        if (!settled) continue;
        const to = this.vertex({ main: main.next, required: stillRequired, forbidden: settled, previous: context });
        vertex.edges.push({ set, literal: main.literal, to });
      }
    }
  }

  /** Takes negative look-aheads as far as they go without reading. Undefined if one of them finishes. */
  private settle(
    states: readonly State[],
    previous: CharSet | undefined,
    atEnd: boolean,
  ): readonly State[] | undefined {
    if (states.length === 0) return states;
    const seen = new Set(states);
    const waiting: State[] = [];
    for (const state of seen) {
      this.work++;
      if (state.kind === 'done') return undefined;
      if (state.kind === 'fork') for (const option of state.options) seen.add(option);
      else if (state.kind === 'after' ? passes(state, previous) : state.kind === 'end' && atEnd) seen.add(state.next);
      else if (state.kind !== 'after') waiting.push(state);
    }
    return waiting;
  }
}

function prune(vertices: readonly Vertex[]): Graph {
  const sources = new Map<Vertex, Vertex[]>(vertices.map((vertex) => [vertex, []]));
  for (const vertex of vertices) for (const { to } of vertex.edges) sources.get(to)?.push(vertex);
  const live = new Set(vertices.filter((vertex) => vertex.accepts));
  for (const vertex of live) for (const source of sources.get(vertex) ?? []) live.add(source);
  for (const vertex of live) vertex.edges = vertex.edges.filter(({ to }) => live.has(to));
  return vertices.filter((vertex) => live.has(vertex));
}
