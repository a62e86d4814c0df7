/** Copies results without the holes and tests of the run that found them, which would keep its whole heap alive. */
import type { Checker } from '../../taint/checks';
import { ANY, type Facts } from '../../taint/facts';
import type { Built, TaintFlow } from '../../taint/flow';
import { newHole } from '../../taint/hole';

export class Detacher {
  private readonly builders = new Map<Built, Built>();
  private readonly checkers = new Map<Checker, Checker>();
  private readonly known = new Map<Facts, Facts>();

  flow<Flow extends TaintFlow>(flow: Flow): Flow {
    return flow.built ? { ...flow, built: this.built(flow.built) } : flow;
  }

  facts(known: Facts): Facts {
    if (known.checks.length === 0 && !known.plain) return known;
    return once(this.known, known, () => ({
      ...known,
      plain: known.plain && this.facts(known.plain),
      checks: known.checks.map((check) => ({
        ...check,
        by: once(this.checkers, check.by, () => ({ place: check.by.place })),
      })),
    }));
  }

  private built(built: Built): Built {
    return once(this.builders, built, () => ({
      ...built,
      from: built.from.map((piece) => ({
        parts: piece.parts.map((part) => (typeof part === 'string' ? part : newHole(ANY, part.origins))),
        built: piece.built && this.built(piece.built),
      })),
    }));
  }
}

function once<T>(copies: Map<T, T>, original: T, copy: () => T): T {
  let made = copies.get(original);
  if (!made) copies.set(original, (made = copy()));
  return made;
}
