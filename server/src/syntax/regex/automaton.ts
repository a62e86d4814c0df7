/**
 * Compiles a pattern to states. What the states cannot express (back-references, long counts, word boundaries) is
 * approximated: towards more strings in general, and towards fewer under a negative look-ahead, which comes to the same.
 */
import { ANY_CHAR, NO_CHARS, type CharSet } from '../charset';
import { ANY_CLASS, LINE_CLASS, NEWLINE_CLASS } from './character-classes';
import { alphabetOf, groupsOf } from './structure';
import { sequence, type Anchor, type LookTerm, type RepeatTerm, type Term } from './tree';

/** Longer counts say nothing more about the short texts that are asked for. */
const MAX_UNROLLED = 12;
/** Terms visited while compiling; nested counts multiply them. */
const MAX_WORK = 10_000;

export type State = { readonly id: number } & (
  | { readonly kind: 'done' }
  | { readonly kind: 'char'; readonly set: CharSet; readonly literal?: string; readonly next: State }
  /** With no options, a dead end. */
  | { readonly kind: 'fork'; readonly options: State[] }
  | { readonly kind: 'open' | 'close'; readonly group: number; readonly next: State }
  /** Passes if the previous character is in the set, or there is none and `atStart` holds. */
  | { readonly kind: 'after'; readonly set: CharSet; readonly atStart: boolean; readonly next: State }
  | { readonly kind: 'require' | 'forbid'; readonly body: State; readonly next: State }
  /** Only under `forbid`: passes at the end of the subject. */
  | { readonly kind: 'end'; readonly next: State }
);

export interface Automaton {
  readonly start: State;
  /** The sets of all `after` states. */
  readonly contexts: readonly CharSet[];
}

/** `main` reads the subject, `required` is a positive look-ahead, `forbidden` a negative one. */
type Role = 'main' | 'required' | 'forbidden';

const DONE: State = { id: 0, kind: 'done' };
const DEAD: State = { id: 1, kind: 'fork', options: [] };
const NEWLINE = NEWLINE_CLASS.possible;

const ANY: Term = { kind: 'char', chars: ANY_CLASS };
const NOT_NEWLINE: Term = { kind: 'char', chars: LINE_CLASS };
/** What cannot follow each of the anchors that look ahead. */
const CANNOT_FOLLOW: Record<Exclude<Anchor, 'start' | 'line-start'>, Term> = {
  end: ANY,
  'line-end': NOT_NEWLINE,
  'last-line-end': { kind: 'choice', items: [NOT_NEWLINE, sequence(ANY, ANY)] },
};

/** Undefined if it would be too large. Without `lookAheads`, those that the pattern spells out are left out. */
export function compile(term: Term, lookAheads: boolean): Automaton | undefined {
  const compiler = new Compiler(term, lookAheads);
  const start = compiler.build(term, DONE, 'main');
  return compiler.work > MAX_WORK ? undefined : { start, contexts: [...compiler.contexts] };
}

class Compiler {
  work = 0;
  readonly contexts = new Set<CharSet>();
  private nextId = 2;
  private alphabets?: Map<number, CharSet>;

  constructor(
    private readonly root: Term,
    private readonly lookAheads: boolean,
  ) {}

  build(term: Term, next: State, role: Role): State {
    if (++this.work > MAX_WORK) return DEAD;
    const forbidden = role === 'forbidden';
    switch (term.kind) {
      case 'char':
        return this.char(forbidden ? term.chars.certain : term.chars.possible, next, term.chars.literal);
      case 'sequence':
        return term.items.reduceRight((rest, item) => this.build(item, rest, role), next);
      case 'conditional':
      case 'choice':
        if (forbidden && term.kind === 'conditional') return DEAD;
        return this.fork(term.items.map((item) => this.build(item, next, role)));
      case 'group': {
        if (role !== 'main') return this.build(term.body, next, role);
        const body = this.build(term.body, { id: this.nextId++, kind: 'close', group: term.index, next }, role);
        return { id: this.nextId++, kind: 'open', group: term.index, next: body };
      }
      case 'repeat':
        return this.repeat(term, next, role);
      case 'atomic':
        // Refusing to backtrack loses matches only if something follows.
        return forbidden && next !== DONE ? DEAD : this.build(term.body, next, role);
      case 'anchor':
        return this.anchor(term.at, next, role);
      case 'look':
        return this.look(term, next, role);
      case 'boundary':
        return forbidden ? DEAD : next;
      case 'reference': {
        if (forbidden) return DEAD;
        this.alphabets ??= new Map(groupsOf(this.root).map((group) => [group.term.index, alphabetOf(group.term)]));
        const set = term.ignoreCase ? ANY_CHAR : (this.alphabets.get(term.index) ?? ANY_CHAR);
        const loop = this.fork([next]);
        loop.options.push(this.char(set, loop));
        return loop;
      }
    }
  }

  private char(set: CharSet, next: State, literal?: string): State {
    return { id: this.nextId++, kind: 'char', set, literal, next };
  }

  private fork(options: State[]): State & { readonly kind: 'fork' } {
    return { id: this.nextId++, kind: 'fork', options };
  }

  private after(set: CharSet, atStart: boolean, next: State): State {
    if (set !== NO_CHARS) this.contexts.add(set);
    return { id: this.nextId++, kind: 'after', set, atStart, next };
  }

  private repeat({ body, min, max }: RepeatTerm, next: State, role: Role): State {
    if (role === 'forbidden' && min > MAX_UNROLLED) return DEAD;
    let copies = Math.min(min, MAX_UNROLLED);
    let state = next;
    if (max === Infinity || (max > MAX_UNROLLED && role !== 'forbidden')) {
      const loop = this.fork([next]);
      const round = this.build(body, loop, role);
      loop.options.push(round);
      state = copies-- > 0 ? round : loop;
    } else {
      for (let count = Math.min(max, MAX_UNROLLED); count > min; count--) {
        state = this.fork([next, this.build(body, state, role)]);
      }
    }
    for (; copies > 0; copies--) state = this.build(body, state, role);
    return state;
  }

  private anchor(at: Anchor, next: State, role: Role): State {
    if (at === 'start' || at === 'line-start') return this.after(at === 'start' ? NO_CHARS : NEWLINE, true, next);
    if (role !== 'forbidden') {
      const body = this.build(CANNOT_FOLLOW[at], DONE, 'forbidden');
      return { id: this.nextId++, kind: 'forbid', body, next };
    }
    const end: State = { id: this.nextId++, kind: 'end', next };
    if (at === 'end' || next !== DONE) return end;
    return this.fork([end, this.char(NEWLINE, at === 'line-end' ? DONE : end)]);
  }

  private look({ body, negative, behind }: LookTerm, next: State, role: Role): State {
    const forbidden = role === 'forbidden';
    if (behind !== undefined && body.kind === 'char') {
      const set = negative === forbidden ? body.chars.possible : body.chars.certain;
      return this.after(negative ? ANY_CHAR & ~set : set, negative, next);
    }
    if (forbidden) return DEAD;
    if (behind !== undefined || !this.lookAheads) return next;
    const start = this.build(body, DONE, negative ? 'forbidden' : 'required');
    return { id: this.nextId++, kind: negative ? 'forbid' : 'require', body: start, next };
  }
}
