/**
 * Handlers that share a base mostly share what happens before the verb, and that is often most of the work. It is run
 * once, and replayed for each handler that could not have done anything differently.
 */
import { EarlierCalls } from '../interpreter/calls/earlier-calls';
import type { Machine, Run } from '../interpreter/machine';
import { behavesAlike } from '../interpreter/operations/special-methods';
import { Escapes } from '../interpreter/state/escapes';
import type { Delta } from '../interpreter/state/heap';
import { holdsOthers } from '../interpreter/state/memory';
import { same } from '../interpreter/values/options';
import { isContent } from '../interpreter/values/simple';
import { type Class, type Obj, tick } from '../interpreter/values/types';
import type { Exchange } from '../models/web/exchange';
import type { Dependency } from '../project/dependencies';
import type { Variant } from './route-variants';

/** What a prelude leaves for the verb. */
export interface Prepared {
  readonly self: Obj;
  /** The attributes of the handler that its error page reads. */
  readonly readByErrorPage: ReadonlySet<string>;
}

export interface Situation {
  readonly cls: Class;
  readonly verb: string;
  readonly variant: Variant;
  readonly application: Obj | undefined;
  readonly exchange: Exchange;
  /** Who sends it, where that matters. */
  readonly client: unknown;
}

interface Prelude extends Situation {
  readonly prepared: Prepared;
  /** Undefined if no request gets past it. */
  readonly delta: Delta | undefined;
  readonly asked: ReadonlySet<string>;
  readonly reads: ReadonlySet<Dependency>;
  readonly seesOthers: boolean;
  readonly run: Pick<Run, 'flows' | 'sharedReads' | 'outsideWrites' | 'escapes' | 'unfollowed' | 'bounds' | 'steps'>;
}

/** The life cycle looks for these itself. */
const HOOKS = [
  'decode_argument',
  '__init__',
  'initialize',
  'prepare',
  'check_xsrf_cookie',
  'write_error',
  'get_error_html',
  'log_exception',
  'finish',
];
/** Whatever reads one of these is unlike any other. */
const PARTICULAR = ['__class__', 'path_args', 'path_kwargs'];
/** The most recently used are kept. */
const MAX_PRELUDES = 48;

function fits(known: Prelude, { cls, verb, variant, application, exchange, client }: Situation): boolean {
  const { kwargs, moreKwargs } = known.variant;
  return (
    known.client === client &&
    known.application === application &&
    (known.exchange.readVerb ? known.verb === verb : (known.verb === 'GET') === (verb === 'GET')) &&
    (!known.exchange.readPath || known.exchange.pathKey() === exchange.pathKey()) &&
    moreKwargs === variant.moreKwargs &&
    kwargs.size === variant.kwargs.size &&
    [...variant.kwargs].every(([name, value]) => kwargs.has(name) && same(kwargs.get(name) ?? value, value)) &&
    behavesAlike(known.cls, cls, new Set([...known.asked, ...HOOKS]))
  );
}

function snapshot(run: Prelude['run']): Prelude['run'] {
  const { flows, sharedReads, outsideWrites, escapes, unfollowed, bounds, steps } = run;
  return {
    flows: [...flows],
    sharedReads: new Set(sharedReads),
    outsideWrites: new Map(outsideWrites),
    escapes: new Escapes(escapes),
    unfollowed: [...unfollowed],
    bounds: new Map(bounds),
    steps,
  };
}

export class Preludes {
  private known: Prelude[] = [];

  /** Forgets those that read something that has changed. */
  invalidate(stale: readonly Dependency[]): void {
    const read = ({ reads }: Prelude): boolean => stale.some((dependency) => reads.has(dependency));
    if (stale.length > 0) this.known = this.known.filter((prelude) => !read(prelude));
  }

  /** Leaves the request, which must just have begun, as `prepare` would. */
  run(m: Machine, situation: Situation, prepare: () => Prepared): Prepared {
    const serves = (prelude: Prelude): boolean =>
      fits(prelude, situation) && (prelude.seesOthers === m.run.seesOthers || !holdsOthers(prelude.reads));
    const found = m.run.observe ? undefined : this.known.findLast(serves);
    const prepared = found ? this.replay(m, found, situation) : this.record(m, situation, prepare);
    m.run.began = tick();
    m.run.histories.clear();
    m.run.earlierCalls = new EarlierCalls();
    m.run.templateHelpers.clear();
    return prepared;
  }

  private record(m: Machine, situation: Situation, prepare: () => Prepared): Prepared {
    const { run, heap } = m;
    const [asked, reads] = [new Set<string>(), new Set<Dependency>()];
    run.asked = asked;
    const prepared = m.host.recording(reads, prepare);
    run.asked = undefined;
    for (const slot of run.sharedReads) reads.add(slot);
    const [steps, delta] = [run.steps, heap.dead ? undefined : heap.since(0)];
    run.steps = steps;
    // What it leaves in a shared container includes what others had left there.
    for (const [slot, value] of delta?.slots ?? [])
      if (delta?.partly.has(slot) || (slot.region !== 0 && isContent(value))) reads.add(slot);
    if (run.observe || run.handedOn.size > 0 || [...PARTICULAR, 'decode_argument'].some((name) => asked.has(name)))
      return prepared;
    const prelude = {
      ...situation,
      exchange: situation.exchange.snapshot(),
      prepared,
      delta,
      asked,
      reads,
      seesOthers: run.seesOthers,
      run: snapshot(run),
    };
    this.known = [...this.known.slice(1 - MAX_PRELUDES), prelude];
    return prepared;
  }

  private replay(m: Machine, prelude: Prelude, { cls, exchange }: Situation): Prepared {
    const { prepared, delta } = prelude;
    this.known = [...this.known.filter((other) => other !== prelude), prelude];
    m.heap.mark();
    if (delta) m.heap.apply(delta);
    m.heap.dead = !delta;
    prepared.self.cls = cls;
    exchange.resumeFrom(prelude.exchange);
    m.host.recording(new Set(prelude.reads), () => undefined);
    Object.assign(m.run, snapshot(prelude.run));
    return prepared;
  }
}
