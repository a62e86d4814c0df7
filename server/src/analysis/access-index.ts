/** Who can make each request. It is worked out when it is first shown, and kept until something that it read changes. */
import type { Dependency, Recorder } from '../project/dependencies';
import type { Site } from '../syntax/ast';
import type { Hop, Place } from '../taint/origins';
import type { Search } from '../tornado/access/identity';
import { Trail } from '../tornado/access/trail';
import { accessToGoal, accessToVerb, type Visits } from '../tornado/access/verdicts';
import { type Destination, visit } from '../tornado/access/visit';
import { type EntryPoint, type HandlerClass, WEBSOCKET } from '../tornado/entry-points';
import type { RouteEntry } from '../tornado/route-tables';
import { type Variant, variantsOf } from '../tornado/route-variants';
import type { Program } from './program';
import type { Access } from './results';
import { liesIn, nodeAt, nodesOf } from './site-nodes';
import { mostOpen } from './traces';
import type { RoutedFlow, Unit } from './unit';

/** What is known of one verb of a handler. */
interface Answers {
  readonly variants: Map<Variant, Visits | undefined>;
  readonly reads: Set<Dependency>;
  /** The files that show it in the message of a flow. */
  readonly shown: Set<string>;
}

/** For stored data: where the request that brought it left it. */
function firstStore({ origin }: RoutedFlow): Hop | undefined {
  let first: Hop | undefined;
  for (let hop = origin.hop; hop; hop = hop.previous) if (hop.entry !== undefined) first = hop;
  return first;
}

function assignmentAround(site: Site): Site | undefined {
  if (nodeAt(site)?.kind === 'call') return undefined;
  return [...nodesOf(site.code.body()).byId.values()]
    .flatMap(({ kind, id }) => (kind === 'assign' || kind === 'augment' ? { code: site.code, id } : []))
    .find((assignment) => liesIn(site, assignment));
}

/** What Tornado itself does with the input is placed at a definition. */
function isTornados({ code }: Site): boolean {
  return code === code.file.top && code.file.path.endsWith('.py');
}

export class AccessIndex {
  private readonly known = new Map<HandlerClass, Map<string, Answers>>();
  private readonly searches = new Set<Search>();
  private entries: Map<string, EntryPoint> | undefined;

  constructor(
    private readonly program: Program,
    private readonly recorder: Recorder,
  ) {}

  /** Returns the files whose messages may change, which can be those of another request's flows. */
  invalidate(stale: readonly Dependency[]): string[] {
    const isStale = ({ reads }: Answers | Search): boolean => stale.some((each) => reads.has(each));
    for (const search of this.searches) if (isStale(search)) this.searches.delete(search);
    return [...this.known.values()].flatMap((verbs) =>
      [...verbs].flatMap(([verb, answers]) => (isStale(answers) && verbs.delete(verb) ? [...answers.shown] : [])),
    );
  }

  ofVerb(handler: HandlerClass, verb: string, route: RouteEntry): Access {
    const entryVerb = handler.websocket && verb === 'GET' ? WEBSOCKET : verb;
    return mostOpen(this.visits(handler, entryVerb, [route], []).map(accessToVerb));
  }

  /** That of the request which brings the input. */
  ofFlow(unit: Unit, flow: RoutedFlow, shownIn: readonly string[]): Access {
    const store = firstStore(flow);
    this.entries ??= new Map(this.program.entryPoints.map((entry) => [entry.name, entry]));
    const entry = store ? this.entries.get(store.entry ?? '') : unit.entry;
    if (entry?.kind !== 'handler') return 'unknown';
    const all = this.visits(entry.handler, entry.verb, store ? [] : flow.routes, shownIn);
    const { source } = flow.origin;
    const toPlace = (visits: Visits, { site, stack }: Place): Access | undefined =>
      isTornados(site)
        ? accessToVerb(visits)
        : accessToGoal(visits, { site, stack, source, assignment: assignmentAround(site) });
    const ofVariant = (visits: Visits): Access | undefined =>
      !isTornados(source.site) && toPlace(visits, source) === 'signed-in'
        ? 'signed-in'
        : toPlace(visits, store ?? flow.sink);
    // By which of its routes a request stored the input is not known.
    return mostOpen(all.flatMap((visits) => ofVariant(visits) ?? (store ? [] : 'unknown')));
  }

  /** By way of these routes, or else of all. */
  private visits(
    handler: HandlerClass,
    verb: string,
    routes: readonly RouteEntry[],
    shownIn: readonly string[],
  ): Visits[] {
    const verbs = this.known.get(handler) ?? new Map<string, Answers>();
    const answers = verbs.get(verb) ?? {
      variants: new Map(variantsOf(handler.routes).map((variant) => [variant, undefined])),
      reads: new Set(),
      shown: new Set(),
    };
    this.known.set(handler, verbs.set(verb, answers));
    for (const path of shownIn) answers.shown.add(path);
    const variants = [...answers.variants.keys()];
    const serving = variants.filter((variant) => routes.some((route) => variant.routes.includes(route)));
    return (serving.length > 0 ? serving : variants).map((variant) => {
      const visits = answers.variants.get(variant) ?? this.send({ handler, verb, variant }, answers.reads);
      answers.variants.set(variant, visits);
      return visits;
    });
  }

  private send(destination: Destination, reads: Set<Dependency>): Visits {
    const trailOf = (stranger?: Trail): Trail => {
      try {
        return this.recorder.into(reads, () => visit(this.program.machine, destination, this.searches, stranger));
      } catch {
        // Code on which the interpreter fails is reported by its unit's run. Here it only leaves the answer unknown.
        return new Trail();
      }
    };
    const stranger = trailOf();
    let member: Trail | undefined;
    return { stranger, member: () => (member ??= trailOf(stranger)) };
  }
}
