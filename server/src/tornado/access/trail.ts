/** Where one client got in a handler, and what stood in its way. Places go by their keys. */
import type { Code } from '../../syntax/ast';
import { type Gates, isBarred, type Passage } from './gates';

/** How a path came to a place. */
export interface Arrival {
  /** Whether code that could not be followed may have stopped it. */
  readonly doubtful: boolean;
  readonly passage: Passage;
}

export function isClear(arrival: Arrival | undefined): boolean {
  return arrival !== undefined && !arrival.doubtful && !isBarred(arrival.passage);
}

/**
 * What has become of a path: nothing yet; the user has been asked for; it has been given an error; its WebSocket is closed; it
 * has run code that the stranger's did not. A redirect after asking is the key of its statement, since it may be a refusal.
 */
export const STATE = { fresh: 'fresh', asked: 'asked', denied: 'denied', closed: 'closed', beyond: 'beyond' } as const;

export class Trail {
  /** At each call and assignment. */
  readonly arrivals = new Map<string, Arrival[]>();
  /** The calls that were followed, and the statements that did some work in the verb. */
  readonly followed = new Set<string>();
  readonly statements = new Set<string>();
  /** The functions that it ran, and those from which `@authenticated` kept it. */
  readonly entered = new Set<Code>();
  readonly turnedAway = new Set<Code>();
  /** At the verb's own code, behind its decorators; and at `get_current_user`. */
  atVerb: Arrival | undefined;
  atUser: Arrival | undefined;
  /** The sites inside that which come before any check. */
  uncheckedForUser: ReadonlySet<string> = new Set();
  readonly ends: (Arrival & { readonly state: string })[] = [];
  askedForUser = false;
  /** Whether any path met a 401 or a 403. */
  refused = false;
  sawSecret = false;
  signsIn = false;
  /** For a member: whether it ran code that the stranger did not, and after that, code that the stranger did. */
  wentBeyond = false;
  cameBack = false;
  /** The labels of the inputs that it left out. */
  withheld: ReadonlySet<string> = new Set();
  finished = false;

  /** For another visit that goes on from here, through its own copy of the gates. */
  copy(gates: Gates): Trail {
    const moved = (arrival: Arrival): Arrival =>
      arrival.passage.length === 0
        ? arrival
        : { ...arrival, passage: arrival.passage.map(([gate, outcome]) => [gates.own(gate), outcome]) };
    return Object.assign(new Trail(), this, {
      arrivals: new Map([...this.arrivals].map(([key, arrivals]) => [key, arrivals.map(moved)])),
      followed: new Set(this.followed),
      statements: new Set(this.statements),
      entered: new Set(this.entered),
      turnedAway: new Set(this.turnedAway),
      atVerb: this.atVerb && moved(this.atVerb),
      atUser: this.atUser && moved(this.atUser),
      ends: [],
    });
  }
}
