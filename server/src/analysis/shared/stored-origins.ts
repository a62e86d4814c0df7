/** Adds the step into a shared place to the ways of the inputs that a request leaves there. */
import type { Machine } from '../../interpreter/machine';
import { isExternal } from '../../interpreter/state/external';
import { ANY_ATTRIBUTE } from '../../interpreter/state/unknown-parts';
import type { Slot } from '../../interpreter/values/types';
import type { Hole } from '../../taint/hole';
import { memoized } from '../../taint/memoized';
import { inputName, type Origin, type Place, withHop } from '../../taint/origins';
import type { Position } from './forms';
import { Place as SharedPlace } from './places';

/** Data that is only guessed to be there is followed through one place. Guess upon guess would soon taint them all. */
function isPassedOn({ source, uncertain }: Origin, doubtful: boolean): boolean {
  return !source.indirect && !(source.stored && (uncertain || doubtful));
}

export class StoredOrigins {
  /** One input is often left at thousands of positions. */
  private readonly oneStored = memoized((origin: Origin) => this.withStore(origin));
  private readonly allStored = memoized((origins: readonly Origin[]) => origins.flatMap(this.oneStored));
  private escapes: ReadonlyMap<string, Place> | undefined;

  constructor(
    private readonly m: Machine,
    private readonly written: Slot,
    private readonly firstWrite: Place,
  ) {}

  /** Leaves out what the request has only read from that position. */
  of({ origins, identity }: Hole, at: Position): readonly Origin[] {
    const { written } = this;
    const wasThere = ({ source: { stored } }: Origin): boolean =>
      identity.depth === 0 &&
      stored?.place instanceof SharedPlace &&
      stored.place.slot === written &&
      stored.form.startsWith(`${at.key} `);
    const passed = origins.some(wasThere) ? origins.filter((origin) => !wasThere(origin)) : origins;
    return this.allStored(passed);
  }

  private withStore(origin: Origin): readonly Origin[] {
    const { written } = this;
    const place = (this.escapes ??= this.m.run.escapes.into(written)).get(inputName(origin)) ?? this.firstWrite;
    // An attribute whose name is computed may or may not be the one that a reader asks for.
    const doubtful = place.stack?.doubtful === true || `.${written.name}` === ANY_ATTRIBUTE;
    if (!isPassedOn(origin, doubtful)) return [];
    const external = isExternal(written);
    const name = written.name ? `'${written.name}'` : 'a container';
    const message = external ? `is stored in ${written.name}` : `is stored in ${name}, which other requests share`;
    const hop = { ...place, kind: 'stored', external, message, entry: this.m.run.entry } as const;
    return withHop([doubtful && !origin.uncertain ? { ...origin, uncertain: true } : origin], hop);
  }
}
