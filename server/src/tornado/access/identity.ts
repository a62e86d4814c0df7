/** Who the client is: a stranger, who has no user and sends nothing that the app finds users by, or a member, who has one. */
import { callFunction } from '../../interpreter/calls/functions';
import { endPath } from '../../interpreter/evaluation/raising';
import { type Frame, here, type Machine } from '../../interpreter/machine';
import { behavesAlike } from '../../interpreter/operations/special-methods';
import { undecided } from '../../interpreter/operations/truth';
import { fieldOf, setField } from '../../interpreter/state/memory';
import { options, ownOrigins } from '../../interpreter/values/options';
import { ANY_TYPE, FALSE, isNone, isTainted, NONE, TRUE, unknown, unknownText } from '../../interpreter/values/simple';
import {
  type Args,
  type Class,
  type Const,
  type Func,
  type Lib,
  Native,
  type Obj,
  type Value,
} from '../../interpreter/values/types';
import { REQUEST_HANDLER } from '../../models/catalogue';
import { canBe } from '../../models/effects';
import type { Dependency } from '../../project/dependencies';
import type { Body } from '../../syntax/ast';
import { walk } from '../../syntax/walk';
import { memoized } from '../../taint/memoized';
import { siteKey } from '../../taint/origins';
import { isCredential } from './gates';

export type Role = 'stranger' | 'member';

const SIGNED_COOKIE = /^tornado\.web\.RequestHandler\.get_(secure|signed)_cookie$/;
const REQUIRED_INPUT = /^tornado\.web\.RequestHandler\.get_(query_|body_)?argument$/;
const OPTIONAL_INPUT = new Set([`${REQUEST_HANDLER}.get_cookie`, 'tornado.httputil.HTTPHeaders.get']);
/** The fields of a handler that are the same for all of an application's. */
const COMMON_FIELDS = ['request', 'application'];

/** A search that has taken this many steps follows no function more often than this, unless it has come near a refusal. */
const LONG_SEARCH = { steps: 1000, calls: 2 };

const ENDS_REQUEST = /^(finish|redirect|send_error|set_status|close)$/;

const mayRefuse = memoized((body: Body): boolean => {
  let found = false;
  walk(body, (node) => {
    found ||= node.kind === 'raise' || (node.kind === 'attribute' && ENDS_REQUEST.test(node.name));
  });
  return found;
});

/** A user of whom nothing is known but that there is one, not even the type. */
class Member extends Native {
  readonly type = ANY_TYPE;

  override truth(): Value {
    return TRUE;
  }

  override equals(other: Const | Lib): Value {
    return isNone(other) ? FALSE : undecided();
  }

  override attribute(name: string): Value {
    return unknown(name);
  }

  override content(): Value {
    return unknownText();
  }
}

/** A run of `get_current_user` that found nobody. It is often most of a visit, and the same for most handlers. */
export interface Search {
  readonly func: Func;
  readonly cls: Class;
  readonly application: Value | undefined;
  readonly asked: ReadonlySet<string>;
  readonly reads: Set<Dependency>;
  readonly withheld: ReadonlySet<string>;
  readonly unchecked: ReadonlySet<string>;
  /** The handler's fields that it set, each with whether it may have left None there. */
  readonly fields: ReadonlyMap<string, boolean>;
}

export class Identity {
  /** The labels of the inputs that the stranger leaves out. */
  readonly withheld: Set<string>;
  /** The calls and statements that `get_current_user` comes to before anything that could be a check. */
  readonly unchecked: Set<string>;
  /** Whether it has come to such a thing. */
  mayHaveChecked = false;
  /** Whether `get_current_user` is running. */
  beingFound = false;
  private readonly member: Member;
  /** Of the running search: when it began, and how often it has called each function that leads to no refusal. */
  private progress = { began: 0, calls: new Map<Func['code'], number>() };

  constructor(
    private readonly m: Machine,
    readonly role: Role,
    private readonly searches: Set<Search>,
    from?: Identity,
  ) {
    this.withheld = new Set(from?.withheld);
    this.unchecked = new Set(from?.unchecked);
    this.member = from?.member ?? new Member();
  }

  /** A stranger has no user, unless the app makes one up for every client or takes it from any input. */
  user(found: Value): Value {
    if (this.role === 'member') return this.member;
    return this.isNobody(found) ? NONE : found;
  }

  /** While `get_current_user` is running. */
  arrive(): void {
    if (!this.mayHaveChecked) this.unchecked.add(siteKey(here(this.m).site));
  }

  /** While `get_current_user` is running. */
  follows(func: Func): boolean {
    const [{ m }, { began, calls }] = [this, this.progress];
    const count = (calls.get(func.code) ?? 0) + 1;
    calls.set(func.code, count);
    if (!mayRefuse(m.host.body(func.code)))
      return count <= LONG_SEARCH.calls || m.run.steps - began <= LONG_SEARCH.steps;
    for (let frame: Frame | undefined = m.frame; frame; frame = frame.caller) calls.set(frame.code, -Infinity);
    return true;
  }

  /** Runs the app's `get_current_user` for a stranger. A member then takes the place of the None that it leaves. */
  find(handler: Obj, func: Func, args: Args): Value {
    const { m } = this;
    const fits = (known: Search): boolean => known.func.code === func.code && this.isAlike(known, handler);
    const search = [...this.searches].find(fits) ?? this.search(handler, func, args);
    if ('kind' in search) return m.heap.dead ? search : this.user(search);
    m.host.recording(search.reads, () => undefined);
    for (const name of search.asked) m.run.asked?.add(name);
    for (const label of search.withheld) this.withheld.add(label);
    for (const site of search.unchecked) this.unchecked.add(site);
    for (const [name, isUser] of search.fields) setField(m, handler, name, isUser ? this.user(NONE) : unknown(name));
    return this.user(NONE);
  }

  /** What this client gets from a library function that reads the request, if that is not the `result` that any client may. */
  sent(name: string, [, fallback]: readonly Value[], { keywords }: Args, result: Value): Value | undefined {
    const isMember = this.role === 'member' && !this.beingFound;
    if (SIGNED_COOKIE.test(name)) return isMember ? this.member : NONE;
    const required = REQUIRED_INPUT.test(name);
    if (!required && !OPTIONAL_INPUT.has(name)) return undefined;
    const label = ownOrigins(result)[0]?.source.label ?? '';
    if (this.beingFound && (isCredential(label) || label.startsWith('Cookie'))) this.withheld.add(label);
    if (isMember || !this.withheld.has(label)) return undefined;
    return fallback ?? keywords.get('default') ?? (required ? endPath(this.m) : NONE);
  }

  private isNobody(found: Value): boolean {
    return !isTainted(found) && canBe(this.m, found, false);
  }

  /** Returns what it gave, if that is a user or it has refused the stranger. Otherwise it leaves no trace. */
  private search(handler: Obj, func: Func, args: Args): Search | Value {
    const { m, withheld } = this;
    const [mark, asked, reads] = [m.heap.mark(), new Set<string>(), new Set<Dependency>()];
    const before = new Map([...(handler.fields ?? [])].map(([name, { value }]) => [name, value]));
    const { asked: outer, sharedReads } = m.run;
    m.run.sharedReads = new Set();
    this.progress = { began: m.run.steps, calls: new Map() };
    [m.run.asked, this.beingFound, this.mayHaveChecked] = [asked, true, false];
    const found = m.host.recording(reads, () => callFunction(m, func, args));
    for (const slot of m.run.sharedReads) for (const all of [reads, sharedReads]) all.add(slot);
    [m.run.asked, m.run.sharedReads, this.beingFound] = [outer, sharedReads, false];
    for (const name of asked) outer?.add(name);
    const isRefused = m.heap.dead || handler.fields?.get('$finished')?.value !== before.get('$finished');
    if (!handler.cls || (isRefused ? this.role === 'stranger' : !this.isNobody(found))) return found;
    const written = [...(handler.fields ?? [])].filter(([name, { value }]) => value !== before.get(name));
    const fields = new Map(
      written
        .filter(([name]) => !name.startsWith('$'))
        .map(([name]) => [name, options(fieldOf(m, handler, name) ?? TRUE).some(isNone)]),
    );
    m.heap.undo(mark);
    m.heap.dead = false;
    const application = fieldOf(m, handler, 'application');
    const unchecked = new Set(this.unchecked);
    const search = {
      func,
      cls: handler.cls,
      application,
      asked,
      reads,
      withheld: new Set(withheld),
      unchecked,
      fields,
    };
    if (!isRefused && this.isAlike(search, handler)) this.searches.add(search);
    return search;
  }

  /** Whether the search saw nothing that is particular to one request or to this handler. */
  private isAlike({ cls, application, asked }: Search, handler: Obj): boolean {
    const isParticular = (name: string): boolean =>
      name.startsWith('$') || (!COMMON_FIELDS.includes(name) && handler.fields?.get(name)?.value !== undefined);
    return (
      handler.cls !== undefined &&
      application === fieldOf(this.m, handler, 'application') &&
      ![...asked].some(isParticular) &&
      behavesAlike(cls, handler.cls, asked)
    );
  }
}
