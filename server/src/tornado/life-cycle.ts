/** Runs a handler as Tornado would: one `self`, from its constructor to `on_finish`. */
import { CLOSING_STEPS, INHERITED_VERB_STEPS } from '../interpreter/bounds';
import { newInstance, unknownArguments } from '../interpreter/calls/instances';
import { catching } from '../interpreter/evaluation/exceptions';
import { repeat } from '../interpreter/evaluation/loops';
import { attempt } from '../interpreter/evaluation/raising';
import { type Machine, standingAt } from '../interpreter/machine';
import { callMethod } from '../interpreter/operations/special-methods';
import { branch } from '../interpreter/operations/truth';
import { libraryMro } from '../interpreter/operations/type-tests';
import { fork, Paths } from '../interpreter/state/forks';
import type { Delta } from '../interpreter/state/heap';
import { findInputs } from '../interpreter/state/inputs';
import { fieldOf, newSequence, newTuple, setField } from '../interpreter/state/memory';
import type { Path } from '../interpreter/state/merging';
import {
  BYTES,
  FALSE,
  inert,
  isContent,
  isNone,
  many,
  NONE,
  positional,
  TRUE,
  unknown,
} from '../interpreter/values/simple';
import type { Args, Func, Obj, Slot, Stored, Value } from '../interpreter/values/types';
import { REQUEST_HANDLER } from '../models/catalogue';
import { Exchange, inputText } from '../models/web/exchange';
import { initialises, ownMethod, WEBSOCKET_HANDLER } from '../models/web/handler';
import { runJobs } from '../models/web/later';
import { newRequest } from '../models/web/request';
import { clearResponse, finish, sendError } from '../models/web/response';
import { connectionInfo } from '../models/web/sockjs';
import { unknownApplication } from './applications';
import { type HandlerClass, WEBSOCKET } from './entry-points';
import { currentPathArguments, parameterPlace, setPathArguments } from './path-arguments';
import type { Preludes, Prepared } from './preludes';
import type { Variant } from './route-variants';

/** Raises that are followed into `write_error`; one that carries input always is. */
const FOLLOWED_RAISES = 2;

const MESSAGE_CALLBACKS = Object.entries({
  on_message: 'A WebSocket message',
  messageReceived: 'A WebSocket message',
  on_ping: "A ping's data",
  on_pong: "A pong's data",
});

export interface RequestPlan {
  readonly handler: HandlerClass;
  readonly verb: string;
  readonly variant: Variant;
  readonly preludes: Preludes;
  /** Only requests with the same one share a prelude. */
  readonly client?: unknown;
  /** Notes what the request has so far left in shared objects. */
  readonly checkpoint: () => void;
}

export class Request {
  private readonly exchange: Exchange;
  private readonly method: string;
  /** The method that takes the route's groups. */
  private readonly receiver: Func | undefined;
  private readonly handlesErrors: boolean;
  private self: Obj;
  /** Set if `prepare` has seen the path arguments. */
  private early: Args | undefined;

  constructor(
    private readonly m: Machine,
    private readonly plan: RequestPlan,
  ) {
    const { cls, websocket } = plan.handler;
    const known = cls.mro.find((base) => typeof base === 'string' && libraryMro(m, base).includes(REQUEST_HANDLER));
    const socket = plan.verb === WEBSOCKET;
    this.method = socket ? 'get' : plan.verb.toLowerCase();
    this.receiver =
      (socket ? ownMethod(cls, 'open') : undefined) ??
      ownMethod(cls, this.method) ??
      ownMethod(cls, `http_${this.method}`);
    this.handlesErrors = ['write_error', 'get_error_html', 'log_exception'].some((name) => ownMethod(cls, name));
    this.exchange = new Exchange(plan.variant.path).begin(m);
    this.self = this.exchange.handler = newInstance(
      m,
      cls,
      typeof known === 'string' ? known : websocket ? WEBSOCKET_HANDLER : REQUEST_HANDLER,
    );
    this.self.holdsRequest = true;
  }

  run(): void {
    const { m, exchange } = this;
    const { handler, checkpoint } = this.plan;
    const { readByErrorPage } = this.prelude((application) => this.prepare(application));
    if (m.heap.dead) return;
    const isOwn = this.plan.verb === WEBSOCKET || handler.cls.scope.definitions?.has(this.receiver?.name ?? '');
    if (handler.routes.length === 0 && !isOwn) m.run.limit = Math.min(m.run.limit, m.run.steps + INHERITED_VERB_STEPS);
    const before = new Paths(m.heap);
    before.add();
    const raised = this.guarded(() => this.answer());
    if (m.heap.dead) before.resume();
    m.run.limit = Math.max(m.run.limit, m.run.steps + CLOSING_STEPS);
    // The error page has been seen with the state that `prepare` left; only new input can make it differ.
    if (raised && this.bringsInput(raised, readByErrorPage)) this.fail(raised);
    checkpoint();
    exchange.verb = undefined;
    const last = ['on_finish', 'on_connection_close'].filter((name) => ownMethod(this.self, name));
    for (const hook of last) this.hook(hook);
    if (last.length > 0) checkpoint();
  }

  /** Only makes the handler and has it prepared, for a caller that goes on by itself. Also gives the arguments for its verb. */
  begin(prepare: (self: Obj) => void): { prepared: Prepared; args: Args } {
    const { m, exchange, plan } = this;
    const pathArguments = (): Args => setPathArguments(m, this.self, this.receiver, plan.variant.groups);
    const prepared = this.prelude((application) => {
      this.construct(application ?? unknownApplication(m));
      exchange.verb = this.method.toUpperCase();
      this.early = pathArguments();
      prepare(this.self);
      return { self: this.self, readByErrorPage: new Set() };
    });
    exchange.verb = this.method.toUpperCase();
    return { prepared, args: this.early ?? pathArguments() };
  }

  private prelude(prepare: (application: Obj | undefined) => Prepared): Prepared {
    const { handler, variant, preludes, client } = this.plan;
    const application = variant.application ?? handler.application;
    const situation = {
      cls: handler.cls,
      verb: this.method.toUpperCase(),
      variant,
      application,
      exchange: this.exchange,
      client,
    };
    const prepared = preludes.run(this.m, situation, () => prepare(application));
    this.self = prepared.self;
    return prepared;
  }

  private guarded(work: () => void): Paths | undefined {
    this.exchange.verb = this.method.toUpperCase();
    return this.handlesErrors ? catching(this.m, work, undefined, FOLLOWED_RAISES) : void work();
  }

  private bringsInput(raised: Paths, read: ReadonlySet<string>): boolean {
    const holdsInput = (value: Stored | undefined): boolean =>
      value !== undefined && !isContent(value) && findInputs(this.m, value).length > 0;
    const slots = [...read].flatMap((name) => this.self.fields?.get(name) ?? []);
    const brings = ({ result, delta }: Path): boolean =>
      holdsInput(result) || slots.some((slot) => holdsInput(delta.slots.get(slot)) || holdsGrown(slot, delta));
    const holdsGrown = ({ value }: Slot, { slots: written }: Delta): boolean =>
      value?.kind === 'object' && written.has(value.content) && holdsInput(value);
    return raised.some(brings) || brings({ result: NONE, delta: this.m.heap.since(raised.mark) });
  }

  /** Everything before the verb, and the error page as it would then be. */
  private prepare(application: Obj | undefined): Prepared {
    const { m, self } = this;
    this.construct(application ?? unknownApplication(m));
    const before = new Paths(m.heap);
    before.add();
    const raised = this.guarded(() => {
      const args = setPathArguments(m, self, this.receiver, this.plan.variant.groups);
      if (this.method !== 'get') this.hook('check_xsrf_cookie');
      callMethod(m, self, 'prepare');
      if (['path_args', 'path_kwargs', 'decode_argument'].some((name) => m.run.asked?.has(name))) this.early = args;
    });
    const readByErrorPage = new Set<string>();
    if (!raised) return { self, readByErrorPage };
    const { dead } = m.heap;
    const { asked } = m.run;
    if (dead) before.resume();
    m.run.asked = readByErrorPage;
    this.fail(raised);
    m.run.asked = asked;
    for (const name of readByErrorPage) asked?.add(name);
    m.heap.dead = dead;
    return { self, readByErrorPage };
  }

  private construct(application: Obj): void {
    const { m, self } = this;
    const { kwargs, moreKwargs } = this.plan.variant;
    const request = newRequest(m);
    setField(m, self, 'application', application);
    setField(m, self, 'request', request);
    setField(m, self, '$finished', FALSE);
    clearResponse(m, self);
    const initialize = ownMethod(self, 'initialize');
    const unknowns = moreKwargs && initialize ? unknownArguments(m, initialize, 1).keywords : [];
    const args: Args = {
      positional: [application, request],
      keywords: new Map([...unknowns, ...kwargs]),
      moreKeywords: moreKwargs ? unknown() : undefined,
    };
    if (ownMethod(self, '__init__')) attempt(m, () => m.call(m.attribute(self, '__init__'), args));
    if (!fieldOf(m, self, '$initialised')) attempt(m, () => initialises({ m, name: '__init__', self, args }));
  }

  private hook(name: string, make: (func: Func) => Args = () => positional()): void {
    const { m, self } = this;
    const func = ownMethod(self, name);
    if (func) attempt(m, () => standingAt(m, func.site, () => m.call(m.attribute(self, name), make(func))));
  }

  private input(func: Func, label: string, key?: string, type?: string): Value {
    return inputText(this.m, { label, key, place: parameterPlace(func, 0) }, type);
  }

  private answer(): void {
    const { m, self, receiver, early } = this;
    const { handler, verb, variant } = this.plan;
    const args = early ? currentPathArguments(m, self, early) : setPathArguments(m, self, receiver, variant.groups);
    const finishedEarly = new Paths(m.heap);
    branch(m, fieldOf(m, self, '$finished') ?? FALSE, false, finishedEarly);
    if (ownMethod(self, 'data_received') && (handler.cls.open || m.attribute(self, '_stream_request_body') === TRUE)) {
      repeat(m, () =>
        this.hook('data_received', (func) => positional(this.input(func, 'A chunk of the body', undefined, BYTES))),
      );
    }
    if (receiver?.decorators.includes('tornado.web.authenticated')) m.attribute(self, 'current_user');
    const method = m.attribute(self, this.method);
    if (verb === WEBSOCKET) this.converse(args);
    else if (method.kind !== 'unknown' && !isNone(method)) m.call(method, args);
    if (verb !== WEBSOCKET) runJobs(m, self);
    if (!m.heap.dead && verb !== WEBSOCKET && fieldOf(m, self, '$finished') !== TRUE) callMethod(m, self, 'finish');
    finish(m, self);
    finishedEarly.rejoin();
  }

  private converse(args: Args): void {
    const { m, self } = this;
    attempt(m, () => {
      m.call(m.attribute(self, 'get'), args);
      finish(m, self);
    });
    this.hook('check_origin', (func) => positional(this.input(func, "Header 'Origin'", 'header origin')));
    this.hook('select_subprotocol', (func) =>
      positional(newSequence(m, [many(this.input(func, 'A WebSocket subprotocol'))])),
    );
    for (const name of ['open', 'connectionMade']) if (ownMethod(self, name)) m.call(m.attribute(self, name), args);
    this.hook('on_open', () => positional(connectionInfo(m)));
    const defined = MESSAGE_CALLBACKS.filter(([name]) => ownMethod(self, name));
    const receive = ([name, label]: [string, string]): Value => (
      this.hook(name, (func) => positional(this.input(func, label))),
      NONE
    );
    if (defined.length > 0) repeat(m, () => fork(m.heap, defined, receive));
    runJobs(m, self);
    if (!m.heap.dead) this.plan.checkpoint();
    for (const name of ['on_close', 'connectionLost']) this.hook(name);
  }

  /** Any call may have raised, so the error page also follows the normal path. It leaves the state as it was. */
  private fail(raised: Paths): void {
    const { m, self, exchange } = this;
    const done = new Paths(m.heap, raised);
    done.add();
    exchange.verb = undefined;
    const exception = raised.rejoin(unknown('exception'));
    const info = newTuple(m, unknown(), exception, unknown());
    this.hook('log_exception', () => positional(unknown(), exception, unknown()));
    attempt(m, () => sendError(m, self, { positional: [inert()], keywords: new Map([['exc_info', info]]) }));
    done.resume();
  }
}

export function runHandler(m: Machine, plan: RequestPlan): void {
  new Request(m, plan).run();
}
