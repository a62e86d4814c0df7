/** Who can make each request. It is worked out when it is first shown, and kept until something that it read changes. */
import type { Dependency, Recorder } from '../project/dependencies';
import type { Body, Site } from '../syntax/ast';
import { memoized } from '../taint/memoized';
import { firstStore, type Place } from '../taint/origins';
import { Openings } from '../tornado/access/openings';
import { Trail } from '../tornado/access/trail';
import { accessToGoal, accessToVerb, type Visits } from '../tornado/access/verdicts';
import { type Destination, type Errand, visit } from '../tornado/access/visit';
import { type EntryPoint, type HandlerClass, WEBSOCKET } from '../tornado/entry-points';
import type { RouteEntry } from '../tornado/route-tables';
import { type Variant, variantsOf } from '../tornado/route-variants';
import type { Carry } from './edits/carry';
import type { Program } from './program';
import type { Access } from './results';
import { liesIn, nodeAt, nodesOf } from './site-nodes';
import { mostOpen } from './traces';
import type { RoutedFlow, Unit } from './unit';

/** What is known of one verb on routes that it cannot tell apart. */
interface Answer {
  trails?: { readonly stranger: Trail; member?: Trail; memberToVerb?: Trail };
  toVerb?: Access;
}

/** What is known of one verb of a handler. */
interface Answers {
  readonly variants: Map<Variant, Answer>;
  readonly reads: Set<Dependency>;
  /** The files that show it in the message of a flow. */
  readonly shown: Set<string>;
}

const assignmentsIn = memoized((body: Body) => ({
  all: [...nodesOf(body).byId.values()].flatMap(({ kind, id }) => (kind === 'assign' || kind === 'augment' ? id : [])),
  around: new Map<number, number | undefined>(),
}));

function assignmentAround(site: Site): Site | undefined {
  if (nodeAt(site)?.kind === 'call') return undefined;
  const [{ code }, known] = [site, assignmentsIn(site.code.body())];
  if (!known.around.has(site.id))
    known.around.set(
      site.id,
      known.all.find((id) => liesIn(site, { code, id })),
    );
  const id = known.around.get(site.id);
  return id === undefined ? undefined : { code, id };
}

/** What Tornado itself does with the input is placed at a definition. */
function isTornados({ code }: Site): boolean {
  return code === code.file.top && code.file.path.endsWith('.py');
}

/** The variants of these routes, or else all. */
function serving({ variants }: Answers, routes: readonly RouteEntry[]): [Variant, Answer][] {
  const some = [...variants].filter(([variant]) => routes.some((route) => variant.routes.includes(route)));
  return some.length > 0 ? some : [...variants];
}

export class AccessIndex {
  /** The files that showed an answer which could not be taken over. */
  readonly revised: readonly string[];
  private readonly known = new Map<HandlerClass, Map<string, Answers>>();
  private openings = new Openings();
  /** An answer holds as long as the files that show it are listed in the same set. */
  private toFlows = new WeakMap<RoutedFlow, { readonly shown: Answers['shown']; readonly access: Access }>();
  private entries: Map<string, EntryPoint> | undefined;

  /** It takes over the answers of `earlier` that still hold. */
  constructor(
    private readonly program: Program,
    private readonly recorder: Recorder,
    earlier?: { readonly access: AccessIndex; readonly carry: Carry },
  ) {
    if (earlier) this.takeOver(earlier.access, earlier.carry);
    const kept = new Set(this.answers().map(({ shown }) => shown));
    this.revised = earlier?.access.answers().flatMap(({ shown }) => (kept.has(shown) ? [] : [...shown])) ?? [];
  }

  reads(): Iterable<Dependency>[] {
    return this.answers().map(({ reads }) => reads);
  }

  /** Returns the files whose messages may change, which can be those of another request's flows. */
  invalidate(stale: readonly Dependency[]): string[] {
    const isStale = ({ reads }: Answers): boolean => stale.some((each) => reads.has(each));
    this.openings.invalidate(stale);
    return [...this.known.values()].flatMap((verbs) =>
      [...verbs].flatMap(([verb, answers]) => (isStale(answers) && verbs.delete(verb) ? [...answers.shown] : [])),
    );
  }

  ofVerb(handler: HandlerClass, verb: string, route: RouteEntry): Access {
    const entryVerb = handler.websocket && verb === 'GET' ? WEBSOCKET : verb;
    const answers = this.answersFor(handler, entryVerb);
    return mostOpen(
      serving(answers, [route]).map(([variant, answer]) => {
        answer.toVerb ??= accessToVerb(this.visits({ handler, verb: entryVerb, variant }, answers, answer));
        // Trails are large, and only flows need them again.
        if (answers.shown.size === 0) answer.trails = undefined;
        return answer.toVerb;
      }),
    );
  }

  /** That of the request which brings the input. */
  ofFlow(unit: Unit, flow: RoutedFlow, shownIn: readonly string[]): Access {
    const store = firstStore(flow.origin);
    this.entries ??= new Map(this.program.entryPoints.map((entry) => [entry.name, entry]));
    const entry = store ? this.entries.get(store.entry ?? '') : unit.entry;
    if (entry?.kind !== 'handler') return 'unknown';
    const { handler, verb } = entry;
    const answers = this.answersFor(handler, verb);
    const known = this.toFlows.get(flow);
    if (known?.shown === answers.shown) return known.access;
    for (const path of shownIn) answers.shown.add(path);
    const all = serving(answers, store ? [] : flow.routes).map(([variant, answer]) =>
      this.visits({ handler, verb, variant }, answers, answer),
    );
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
    const access = mostOpen(all.flatMap((visits) => ofVariant(visits) ?? (store ? [] : 'unknown')));
    this.toFlows.set(flow, { shown: answers.shown, access });
    return access;
  }

  private answersFor(handler: HandlerClass, verb: string): Answers {
    const verbs = this.known.get(handler) ?? new Map<string, Answers>();
    const answers = verbs.get(verb) ?? {
      variants: new Map(variantsOf(handler.routes).map((variant) => [variant, {}])),
      reads: new Set(),
      shown: new Set(),
    };
    this.known.set(handler, verbs.set(verb, answers));
    return answers;
  }

  private visits(destination: Destination, answers: Answers, answer: Answer): Visits {
    const send = (errand: Errand): Trail => this.send(destination, answers, errand);
    const question = answers.shown.size > 0 ? 'where it gets' : 'how it fares';
    const trails = (answer.trails ??= { stranger: send({ question }) });
    const { stranger } = trails;
    return {
      stranger,
      member: () => (trails.member ??= send({ stranger, question })),
      memberToVerb: () =>
        trails.member ?? (trails.memberToVerb ??= send({ stranger, question: 'whether it gets to the verb' })),
    };
  }

  private send(destination: Destination, { reads }: Answers, errand: Errand): Trail {
    const { program, recorder, openings } = this;
    try {
      return recorder.into(reads, () => visit(program.machine, destination, openings, errand));
    } catch {
      // Code on which the interpreter fails is reported by its unit's run. Here it only leaves the answer unknown.
      return new Trail();
    }
  }

  private answers(): Answers[] {
    return [...this.known.values()].flatMap((verbs) => [...verbs.values()]);
  }

  private takeOver({ known, openings, toFlows }: AccessIndex, carry: Carry): void {
    this.toFlows = toFlows;
    if (carry.isDraft) this.openings = openings;
    for (const [old, verbs] of known) {
      const handler = carry.handler(old);
      if (!handler) continue;
      const kept = new Map<string, Answers>();
      for (const [verb, answers] of verbs) {
        const [reads, found] = [carry.reads(answers.reads), [...answers.variants.values()]];
        const variants = new Map(variantsOf(handler.routes).map((variant, at) => [variant, found[at] ?? {}]));
        if (reads) kept.set(verb, { ...answers, variants, reads });
      }
      this.known.set(handler, kept);
    }
  }
}
