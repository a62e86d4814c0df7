/** Watches one run of a handler for a client in some role, and notes where it gets and what stood in its way. */
import { unresolvedCall } from '../../interpreter/calls/unresolved';
import { UNFOLLOWED_DECORATOR } from '../../interpreter/evaluation/definitions';
import { endPath } from '../../interpreter/evaluation/raising';
import { type Frame, here, type Interceptor, type Machine } from '../../interpreter/machine';
import { visitOptions } from '../../interpreter/state/forks';
import { argumentValues } from '../../interpreter/state/inputs';
import { fieldOf, newObject, setField } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import {
  isNone,
  isTainted,
  NONE,
  numberOf,
  OBJECT,
  text,
  textOf,
  TRUE,
  unknownText,
} from '../../interpreter/values/simple';
import type { Args, Func, Obj, Test, Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { REQUEST_HANDLER } from '../../models/catalogue';
import { exchangeOf } from '../../models/web/exchange';
import { AUTHENTICATED, WEBSOCKET_HANDLER } from '../../models/web/handler';
import { finish } from '../../models/web/response';
import type { CallExpr, Code, Expr, Stmt } from '../../syntax/ast';
import { placeKey, siteKey } from '../../taint/origins';
import { Gates } from './gates';
import { Helpers, holdsCredential, holdsRequest } from './helpers';
import { Identity, type Search } from './identity';
import { type Arrival, STATE, Trail } from './trail';

const VISIT_STATEMENTS = 3000;
/** Those before the verb. A `prepare` that takes more is the same for most handlers, and seldom leaves an answer. */
const EARLY_STATEMENTS = 400;
/** A loop comes to one place again and again. */
const ARRIVALS_KEPT = 2;

const RENDERS = /\.(render|render_string|render_async|render_unicode|generate)$/;
const COMPARES = /\.(compare_digest|_time_independent_equals)$/;
const ASKS_TYPE = /^builtins\.(isinstance|type|hasattr|callable)$/;
const SIGNS_IN = /^tornado\.web\.RequestHandler\.set_(secure|signed)_cookie$/;

/** The less is asked of a visit, the less it costs. */
export type Question = 'whether it gets to the verb' | 'how it fares' | 'where it gets';

function libraryName(callee: Value): string | undefined {
  const target = callee.kind === 'bound' ? callee.callee : callee;
  return target.kind === 'lib' ? target.name : undefined;
}

function statusOf(value: Value): number | undefined {
  if (value.kind !== 'lib') return numberOf(value);
  return /\.(UNAUTHORIZED|FORBIDDEN)$/.test(value.name) ? 403 : undefined;
}

/** Whether it does more than steer or end the request. */
function isWork(statement: Stmt): boolean {
  if (statement.kind === 'assign' || statement.kind === 'augment' || statement.kind === 'delete') return true;
  const value = statement.kind === 'expression' || statement.kind === 'return' ? statement.value : undefined;
  const ends =
    value?.kind === 'call' && value.args.length === 0 && 'name' in value.callee && value.callee.name === 'finish';
  return value !== undefined && value.kind !== 'constant' && !ends;
}

function passOver(m: Machine, func: Func, args: Args): Value {
  return unresolvedCall(m, func.name, { positional: argumentValues(args).filter(isTainted), keywords: new Map() });
}

export class Client implements Interceptor {
  readonly hasSources = false;
  readonly trail: Trail;
  /** The verb's own code, once the life cycle has come to it. */
  verb: Code | undefined;
  /** What precedes the verb serves many visits, and so all questions. */
  question: Question = 'where it gets';
  private readonly identity: Identity;
  private readonly gates: Gates;
  private readonly helpers: Helpers;
  private readonly path: Obj;
  private statementsLeft: number;
  /** Once it has run out of statements, every path ends where it is. */
  private spent: boolean;
  /** The running statement of each frame. */
  private readonly running = new Map<Frame, string>();
  /** Set by a refusal that follows a failed call, which may have been the check of a token. */
  private refusedOnFailure: boolean;

  /** With the trail of a `stranger` to compare with, it is a member. It goes on `from` where another has stopped, before the verb. */
  constructor(
    private readonly m: Machine,
    searches: Set<Search>,
    private readonly stranger: Trail | undefined,
    from?: Client,
  ) {
    this.identity = new Identity(m, stranger ? 'member' : 'stranger', searches, from?.identity);
    this.gates = new Gates(m, from?.gates);
    this.helpers = new Helpers(m, from?.helpers);
    this.trail = from?.trail.copy(this.gates) ?? new Trail();
    this.trail.withheld = this.identity.withheld;
    this.trail.uncheckedForUser = this.identity.unchecked;
    this.statementsLeft = from?.statementsLeft ?? VISIT_STATEMENTS;
    this.spent = from?.spent ?? false;
    this.refusedOnFailure = from?.refusedOnFailure ?? false;
    this.path = from?.path ?? newObject(m, OBJECT);
    if (!from) this.setState(STATE.fresh);
  }

  doubt(): void {
    setField(this.m, this.path, 'doubt', TRUE);
  }

  reachVerb(): void {
    if (!this.m.heap.dead && !this.spent) this.trail.atVerb ??= this.arrival();
    this.spent ||= this.question === 'whether it gets to the verb' && this.trail.atVerb !== undefined;
  }

  upgrade(): void {
    setField(this.m, this.path, 'upgraded', TRUE);
  }

  /** Whether any path has accepted the WebSocket. */
  isUpgraded(): boolean {
    return fieldOf(this.m, this.path, 'upgraded') !== undefined;
  }

  end(): void {
    const { m, trail } = this;
    trail.finished = !this.spent;
    trail.sawSecret = this.gates.sawSecret;
    if (m.heap.dead || !trail.atVerb) return;
    visitOptions(m.heap, this.state(), (state) => trail.ends.push({ ...this.arrival(), state: textOf(state) ?? '' }));
  }

  statement(m: Machine, statement: Stmt): void {
    const { trail, stranger } = this;
    // A search for the user may be another visit's, so it must leave no mark on this one.
    if (this.identity.beingFound) return this.identity.arrive();
    this.spent ||= this.statementsLeft-- <= (trail.atVerb ? 0 : VISIT_STATEMENTS - EARLY_STATEMENTS);
    if (this.spent) return void (m.heap.dead = true);
    const [key, { stack }] = [placeKey(here(m)), m.frame];
    if (stack && !this.running.has(m.frame)) trail.followed.add(placeKey({ site: stack.site, stack: stack.caller }));
    this.running.set(m.frame, key);
    this.helpers.noteStatement();
    if (statement.kind === 'assign' || statement.kind === 'augment') this.arrive(key);
    if (!trail.atVerb || !isWork(statement)) return;
    trail.statements.add(key);
    if (!stranger) return;
    if (!stranger.statements.has(key)) this.goBeyond();
    else trail.cameBack ||= this.isInVerb() && this.states().includes(STATE.beyond);
  }

  compare(_: Machine, operator: string, left: Value, right: Value): void {
    if (!this.identity.beingFound) this.gates.noteComparison(operator, left, right);
  }

  branch(m: Machine, test: Test): Test {
    this.identity.mayHaveChecked = true;
    if (this.identity.beingFound || this.stranger) return test;
    return this.gates.watch(test, placeKey(here(m)), this.running.get(m.frame) ?? '');
  }

  read(m: Machine, expr: Expr, value: Value): Value {
    if (this.identity.beingFound || !('name' in expr)) return value;
    if (expr.name === 'remote_ip') this.gates.credentialRead = true;
    const isUser = expr.name === 'current_user' && (expr.kind === 'attribute' || m.frame.module.template);
    return isUser ? this.askForUser(value) : value;
  }

  call(m: Machine, _: CallExpr, callee: Value, args: Args, proceed: (args: Args) => Value): Value {
    const [name, values] = [libraryName(callee), argumentValues(args)];
    const renders = name !== undefined && RENDERS.test(name);
    if (this.identity.beingFound) {
      this.identity.arrive();
      // A library may raise if it finds a token false.
      const isForeign = name === undefined ? callee.kind === 'unknown' : !/^(builtins|tornado)\./.test(name);
      this.identity.mayHaveChecked ||= isForeign;
    } else {
      this.arrive(placeKey(here(m)), renders && this.helpers.passesUser(args));
      if (values.some((value) => [401, 403].includes(statusOf(value) ?? 0))) this.refuse();
      const isUnknown = callee.kind === 'unknown' || (name !== undefined && !m.library.knows(name));
      if (isUnknown && this.mayCheck(callee, values)) this.doubt();
    }
    if (name === undefined) return proceed(args);
    const own =
      callee.kind === 'bound' || !values[0] || !holdsRequest(values[0]) ? args.positional : args.positional.slice(1);
    this.noteEffect(name, own[0] ?? args.keywords.get('status_code'), own[1]);
    // A page refuses nobody, and is often the most costly part of a request.
    if (renders)
      return name === `${REQUEST_HANDLER}.render` ? finish(m, exchangeOf(m)?.handler ?? NONE) : unknownText();
    const result = proceed(args);
    if (name === `${REQUEST_HANDLER}.get_current_user`) return this.askForUser(result);
    const sent = m.heap.dead ? undefined : this.identity.sent(name, own, args, result);
    if (sent && !this.identity.beingFound) this.noteAsked();
    this.gates.credentialRead ||= !sent && !this.identity.beingFound && holdsCredential(result);
    return sent ?? result;
  }

  enter(m: Machine, func: Func, args: Args): Value | undefined {
    const { identity, helpers, stranger, trail } = this;
    if (identity.beingFound) return identity.follows(func) ? undefined : passOver(m, func, args);
    if (helpers.deriving) return undefined;
    const [key, [self]] = [placeKey(here(m)), args.positional];
    // A property is called with no call to be seen.
    if (!trail.arrivals.has(key)) this.arrive(key);
    if (self?.kind === 'object' && self.holdsRequest && func.name === 'get_current_user') {
      trail.atUser ??= this.arrival();
      return this.askForUser(identity.find(self, func, args));
    }
    if (self && func.decorators.includes(AUTHENTICATED) && !this.hasUser(self)) return this.turnAway(self, func);
    trail.entered.add(func.code);
    if (func.decorators.includes(UNFOLLOWED_DECORATOR) && self && holdsRequest(self)) this.doubt();
    if (func.code === this.verb) this.reachVerb();
    if (m.frame.framework || func.code === this.verb) return undefined;
    if (stranger) {
      // A member follows what the stranger did, so that the two can be compared, and then only its way to the verb.
      if (stranger.followed.has(key) || (!trail.atVerb && argumentValues(args).some(holdsRequest))) return undefined;
      if (trail.atVerb && (!stranger.arrivals.has(key) || stranger.turnedAway.has(func.code))) this.goBeyond();
    } else if (m.run.dispatch?.site === siteKey(here(m).site)) {
      // Each of the many targets may have a check of its own.
      this.doubt();
      trail.arrivals.set(key, [this.arrival()]);
    } else if (helpers.givesPermissions(args)) return helpers.permissions(func, args);
    else if (helpers.isFollowed(func, args)) return undefined;
    return passOver(m, func, args);
  }

  /** Unknown code may raise if it is given the request or a credential, or is a method that the handler inherits. */
  private mayCheck(callee: Value, values: readonly Value[]): boolean {
    const isInherited = callee.kind === 'unknown' && callee.parent?.value === exchangeOf(this.m)?.handler?.unknownParts;
    return (
      (isInherited && callee.parent !== undefined) ||
      values.some((value) => holdsRequest(value) || holdsCredential(value))
    );
  }

  private noteEffect(name: string, first: Value | undefined, second: Value | undefined): void {
    const { m, gates } = this;
    if (this.identity.beingFound) return;
    if (COMPARES.test(name) && first && second) gates.noteComparison('==', first, second);
    if (ASKS_TYPE.test(name) && first) gates.noteTypeTest(first, second);
    this.trail.signsIn ||= SIGNS_IN.test(name);
    if (name === `${WEBSOCKET_HANDLER}.get`) this.upgrade();
    else if (name === `${WEBSOCKET_HANDLER}.close`) this.setState(STATE.closed);
    else if (name === `${REQUEST_HANDLER}.send_error`) this.setState(STATE.denied);
    else if (name === `${REQUEST_HANDLER}.set_status` && first && (statusOf(first) ?? 0) >= 400)
      this.setState(STATE.denied);
    else if (name === `${REQUEST_HANDLER}.redirect` && this.trail.askedForUser) {
      gates.noteRefusal();
      this.changeState(STATE.asked, this.running.get(m.frame) ?? '');
    }
  }

  private refuse(): void {
    this.trail.refused = true;
    this.refusedOnFailure ||= this.m.frame.handling !== undefined;
    this.gates.noteRefusal();
  }

  private hasUser(handler: Value): boolean {
    const user = this.askForUser(this.m.attribute(handler, 'current_user'));
    if (isTainted(user)) this.doubt();
    return !isNone(user);
  }

  /** As `@authenticated` does: it redirects a GET and returns, and raises for anything else. */
  private turnAway(handler: Value, { code }: Func): Value {
    const { m } = this;
    this.trail.turnedAway.add(code);
    this.refuse();
    this.setState(STATE.denied);
    const redirects = /^(GET|HEAD)$/.test(exchangeOf(m)?.verb ?? '') && !this.isUpgraded();
    return redirects ? finish(m, handler) : endPath(m);
  }

  private askForUser(found: Value): Value {
    this.noteAsked();
    const user = this.m.heap.dead ? found : this.identity.user(found);
    // Whoever knows a user's name may be that user, or may need a proof that cannot be seen.
    this.gates.noteSecret(user);
    return user;
  }

  private noteAsked(): void {
    this.trail.askedForUser = true;
    this.helpers.noteAsked();
    this.gates.noteUserAsked(this.running.get(this.m.frame) ?? '');
    this.changeState(STATE.fresh, STATE.asked);
  }

  private goBeyond(): void {
    this.trail.wentBeyond = true;
    this.setState(STATE.beyond);
  }

  private isInVerb(): boolean {
    let frame: Frame | undefined = this.m.frame;
    while (frame && frame.code !== this.verb) frame = frame.caller;
    return frame !== undefined || this.verb === undefined;
  }

  private arrive(key: string, doubtful = false): void {
    if (this.spent) return;
    const arrivals = this.trail.arrivals.get(key) ?? [];
    this.trail.arrivals.set(key, arrivals);
    // Of a member it matters only where it gets.
    if (this.stranger || this.question !== 'where it gets' || arrivals.length >= ARRIVALS_KEPT) return;
    const arrival = this.arrival();
    arrivals.push(doubtful ? { ...arrival, doubtful } : arrival);
  }

  /** A WebSocket that has been closed still delivers messages for a while. */
  private arrival(): Arrival {
    const { run } = this.m;
    const { steps } = run;
    const isClosed = this.states().every((state) => state === STATE.closed);
    const doubtful = isClosed || this.refusedOnFailure || fieldOf(this.m, this.path, 'doubt') !== undefined;
    const passage = doubtful ? [] : this.gates.passage();
    // A visit must go the same way whichever question it answers.
    run.steps = steps;
    return { doubtful, passage };
  }

  private state(): Value {
    return fieldOf(this.m, this.path, 'state') ?? NONE;
  }

  private states(): (string | undefined)[] {
    return options(this.state()).map(textOf);
  }

  private setState(state: string): void {
    setField(this.m, this.path, 'state', text(state));
  }

  private changeState(from: string, to: string): void {
    const changed = mapOptions(this.state(), (state) => (textOf(state) === from ? text(to) : state));
    setField(this.m, this.path, 'state', changed);
  }
}
