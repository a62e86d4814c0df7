/**
 * Tells a flow's way from its source to its sink: what is done to the value, and the calls that lead from each such
 * place to the next. A function that only passes the value down or back gets no step.
 */
import type { Code, Site } from '../syntax/ast';
import { isFreshName } from '../syntax/template/translation';
import type { TaintFlow } from '../taint/flow';
import { callsOf, type CallStack, type Hop, type Place } from '../taint/origins';
import { isCheckedWhole, type Landmarks } from './flow-causes';
import { stillThrough } from './messages';
import { nodeAt, sameSite } from './site-nodes';

export interface SiteStep {
  readonly site: Site;
  readonly message: string;
  readonly entry?: string;
}

/** Something that is done to the value. */
interface Event extends Place {
  readonly message: string;
  /** Set where the value is left for other requests: the entry point that does so. */
  readonly storedBy?: string;
}

export function named(callee: string): string {
  if (isFreshName(callee)) return 'a block of the template';
  return callee.includes(' ') ? callee : `${callee}()`;
}

/** The calls that end and those that begin between two places, outermost first. */
export function callsBetween(
  from: CallStack | undefined,
  to: CallStack | undefined,
): Record<'left' | 'entered', CallStack[]> {
  const [left, entered] = [callsOf(from), callsOf(to)];
  let shared = 0;
  while (left[shared] && left[shared] === entered[shared]) shared++;
  return { left: left.slice(shared), entered: entered.slice(shared) };
}

/** Whether it is an inner function's call of what its decorator was given, which has a name of its own. */
function leavesWrapper({ site, callee }: CallStack): boolean {
  const [node, { file, qualifiedName }] = [nodeAt(site), site.code];
  if (node?.kind !== 'call' || node.callee.kind !== 'name' || node.callee.name === callee) return false;
  const { name } = node.callee;
  const around = qualifiedName.includes('.') && file.codeAt(site.code.extent().start - 1);
  return Boolean(around && around !== file.top) && !isFreshName(name);
}

function writtenName({ site }: CallStack): string | undefined {
  const node = nodeAt(site);
  return node?.kind === 'call' && 'name' in node.callee ? node.callee.name : undefined;
}

/** A lambda, a wrapper and a special method go by the name under which they are called. */
function calleeName(call: CallStack, inner: CallStack | undefined): string {
  const anonymous = /^<?lambda>?$/.test(call.callee);
  const wrapper = inner !== undefined && leavesWrapper(inner);
  const written = anonymous || wrapper || /^__(init|new|call)__$/.test(call.callee) ? writtenName(call) : undefined;
  return written ? named(written) : anonymous ? 'an anonymous function' : named(wrapper ? inner.callee : call.callee);
}

/** Negative if `a` runs before `b`; undefined if they lie in different methods of the life cycle or different requests. */
function compareTimes(a: Place, b: Place): number | undefined {
  const path = ({ stack, site }: Place): Site[] => [...callsOf(stack).map((call) => call.site), site];
  const [first, second] = [path(a), path(b)];
  for (const [index, x] of first.entries()) {
    const y = second[index];
    if (!y) return -1;
    if (x.code !== y.code) return undefined;
    if (x.id !== y.id) return x.code.span(x.id).end - y.code.span(y.id).end;
  }
  return 1;
}

/** Puts an event between the source and the sink, where it happens. */
function insert(events: Event[], event: Event): void {
  const times = events.map((other) => compareTimes(event, other) ?? 0);
  const [later, earlier] = [times.findIndex((time) => time < 0), times.findLastIndex((time) => time > 0)];
  const index = later >= 0 ? later : earlier >= 0 ? earlier + 1 : events.length;
  events.splice(Math.max(1, Math.min(index, events.length - 1)), 0, event);
}

function lineOf({ code, id }: Site): number {
  return code.file.position(code.span(id).start).line;
}

/** A statement on the line of the source or of the sink needs no step. */
export function withOwnSteps({ origin, sink }: TaintFlow, landmarks: Landmarks): Landmarks {
  const isShown = ({ site }: Place): boolean =>
    [origin.source, sink].some((end) => end.site.code === site.code && lineOf(end.site) === lineOf(site));
  return { ...landmarks, builders: landmarks.builders.filter((builder) => !isShown(builder)) };
}

function eventsOf({ origin, sink, verdict }: TaintFlow, { guard, builders }: Landmarks): Event[] {
  const { source } = origin;
  const hops: Hop[] = [];
  for (let hop = origin.hop; hop; hop = hop.previous) hops.unshift(hop);
  const events: Event[] = [
    { ...source, message: `${source.label} is read here` },
    ...hops.map(({ site, stack, message, entry }) => ({ site, stack, message: `It ${message}`, storedBy: entry })),
    { ...sink, message: `It reaches ${sink.kind.what}` },
  ];
  const { rule } = sink.kind;
  const made = !isCheckedWhole(rule) ? 'string' : rule === 'path-traversal' ? 'path' : 'URL';
  for (const { site, stack } of builders) insert(events, { site, stack, message: `It becomes part of this ${made}` });
  if (guard) {
    const message = `It ${guard.cleans ? 'is cleaned here' : 'passes this check'}, but ${stillThrough(verdict)}`;
    insert(events, { site: guard.site, stack: guard.stack, message });
  }
  return events;
}

class Story {
  steps: SiteStep[] = [];
  /** The calls that have a step, so that their return needs none. */
  private readonly told = new Set<CallStack>();

  /** `acting` are the functions that do something to the value. `exit` always has a step. */
  constructor(
    private readonly acting: ReadonlySet<Code>,
    private readonly exit: Site | undefined,
  ) {}

  move(from: CallStack | undefined, to: CallStack | undefined): void {
    const { left, entered } = callsBetween(from, to);
    const returns = this.worthTelling(left).filter(({ call }) => !this.told.has(call));
    for (const { call, name } of returns.reverse())
      this.steps.push({ site: call.site, message: `It comes back from ${name}` });
    for (const { call, name, last } of this.worthTelling(entered)) {
      const guess = call.guessed ? ', taken to be the workspace method of that name' : '';
      const onward = last === name ? '' : `, and on to ${last}`;
      this.steps.push({ site: call.site, message: `It is passed to ${name}${guess}${onward}` });
      this.told.add(call);
    }
  }

  /** Of nested calls, the outermost and those that matter. `last` names the innermost that each stands for. */
  private worthTelling(calls: readonly CallStack[]): { call: CallStack; name: string; last: string }[] {
    const kept: { call: CallStack; name: string; last: string }[] = [];
    for (const [index, call] of calls.entries()) {
      const acts = this.acting.has(call.site.code);
      if (!acts && leavesWrapper(call)) continue;
      const [name, previous] = [calleeName(call, calls[index + 1]), kept.at(-1)];
      if (!previous || acts || call.guessed || (this.exit && sameSite(call.site, this.exit)))
        kept.push({ call, name, last: name });
      else previous.last = name;
    }
    return kept;
  }
}

export function stepsOf(flow: TaintFlow, landmarks: Landmarks, exit: Site | undefined): SiteStep[] {
  const events = eventsOf(flow, landmarks);
  // Where the value comes back from one call and goes into another, the reader has to see both.
  const turns = events.flatMap(({ stack }, index) => {
    const { left, entered } = callsBetween(stack, events[index + 1]?.stack);
    return left[0] && entered[0] && left[0].site.code === entered[0].site.code ? left[0].site.code : [];
  });
  const story = new Story(new Set([...events.map(({ site }) => site.code), ...turns]), exit);
  let stack = events[0]?.stack;
  for (const event of events) {
    story.move(stack, event.stack);
    story.steps.push({ site: event.site, message: event.message });
    stack = event.stack;
    if (event.storedBy === undefined) continue;
    story.steps = story.steps.map((step) => ({ ...step, entry: step.entry ?? event.storedBy }));
    stack = undefined;
  }
  const { steps } = story;
  return steps.filter((step, index) => {
    const next = steps[index + 1];
    return !step.site.code.file.path.startsWith('<') && (index === 0 || !next || !sameSite(step.site, next.site));
  });
}
