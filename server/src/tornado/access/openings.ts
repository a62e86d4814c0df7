/** What visits have in common. Most of a visit is often the way through `prepare`, which is the same for many verbs. */
import type { Dependency } from '../../project/dependencies';
import { Preludes, type Prepared } from '../preludes';
import type { Client } from './client';
import type { Search } from './identity';
import type { Trail } from './trail';

export class Openings {
  readonly searches = new Set<Search>();
  readonly preludes = new Preludes();
  /** As each prelude left it. */
  private readonly clients = new WeakMap<Prepared, Client>();
  private readonly taken = new WeakMap<Trail, Prepared>();

  /** Equal for clients that start alike. A member's way depends on the stranger's. */
  kindOf(stranger: Trail | undefined, doubtful: boolean): unknown {
    return stranger ? (this.taken.get(stranger) ?? stranger) : doubtful;
  }

  /** The client that goes on from a prelude: `first` if it has just run that, or else a copy of the one that did. */
  clientAfter(prepared: Prepared, first: Client, copy: (from: Client) => Client): Client {
    const earlier = this.clients.get(prepared);
    if (!earlier) this.clients.set(prepared, copy(first));
    const client = earlier ? copy(earlier) : first;
    this.taken.set(client.trail, prepared);
    return client;
  }

  invalidate(stale: readonly Dependency[]): void {
    this.preludes.invalidate(stale);
    for (const search of this.searches) if (stale.some((each) => search.reads.has(each))) this.searches.delete(search);
  }
}
