/** Runs a handler as Tornado would: one `self`, from its constructor to `on_finish`. */
import {
  BYTES,
  FALSE,
  inert,
  isNone,
  many,
  NONE,
  one,
  positional,
  text,
  TRUE,
  unknown,
} from '../interpreter/constants';
import { callMethod } from '../interpreter/containers';
import { catching } from '../interpreter/exceptions';
import { repeat } from '../interpreter/loops';
import { type Machine, standingAt } from '../interpreter/machine';
import { entry, fieldOf, newDict, newSequence, newTuple, setField } from '../interpreter/memory';
import { fork, Paths } from '../interpreter/paths';
import { branch } from '../interpreter/truth';
import { libraryMro } from '../interpreter/types';
import { attempt, newInstance, unknownArguments } from '../interpreter/unbuilt';
import { type Args, type Func, type Obj, Unknown, type Value } from '../interpreter/values';
import { REQUEST_HANDLER } from '../models/catalogue';
import { Exchange, inputHole, inputText, type InputSpec, TEXT } from '../models/web/exchange';
import { decodedArgument, initialises, ownMethod, WEBSOCKET_HANDLER } from '../models/web/handler';
import { newRequest } from '../models/web/request';
import { clearResponse, finish, sendError } from '../models/web/response';
import { ANY } from '../taint/facts';
import type { Place } from '../taint/origins';
import { unknownApplication } from './applications';
import { type HandlerClass, WEBSOCKET } from './entry-points';
import type { Variant } from './variants';

/** Raises that are followed into `write_error`; one that carries input always is. */
const FOLLOWED_RAISES = 4;

function parameterPlace(func: Func | undefined, index: number, name?: string): Place | undefined {
  const parameters = func?.signature.parameters ?? [];
  const parameter =
    parameters.find((known) => (name === undefined ? false : known.name === name || known.kind === '**')) ??
    parameters[index + 1] ??
    parameters.at(-1);
  return func && { site: { code: func.site.code, id: parameter?.id ?? func.site.id }, stack: undefined };
}

class Request {
  private readonly exchange: Exchange;
  private readonly self: Obj;

  constructor(
    private readonly m: Machine,
    private readonly handler: HandlerClass,
    private readonly verb: string,
    private readonly variant: Variant,
    /** Notes what the request has so far left in shared objects. */
    private readonly checkpoint: () => void,
  ) {
    const { cls, websocket } = handler;
    const known = cls.mro.find((base) => typeof base === 'string' && libraryMro(m, base).includes(REQUEST_HANDLER));
    this.exchange = new Exchange(m, variant.path);
    this.self = this.exchange.handler = newInstance(
      m,
      cls,
      typeof known === 'string' ? known : websocket ? WEBSOCKET_HANDLER : REQUEST_HANDLER,
    );
    this.self.live = true;
  }

  run(): Exchange {
    const { m, self } = this;
    this.construct();
    const before = new Paths(m.heap);
    before.add();
    const handlesErrors = ['write_error', 'get_error_html', 'log_exception'].some((name) => ownMethod(self, name));
    const raised = handlesErrors ? catching(m, () => this.answer(), undefined, FOLLOWED_RAISES) : void this.answer();
    this.exchange.verb = undefined;
    if (raised) this.fail(raised, m.heap.dead ? before : undefined);
    else if (m.heap.dead) before.resume();
    this.checkpoint();
    for (const hook of ['on_finish', 'on_connection_close']) this.hook(hook);
    this.checkpoint();
    return this.exchange;
  }

  private construct(): void {
    const { m, self, variant } = this;
    const application = variant.application ?? this.handler.application ?? unknownApplication(m);
    const request = newRequest(m);
    setField(m, self, 'application', application);
    setField(m, self, 'request', request);
    setField(m, self, '$finished', FALSE);
    clearResponse(m, self);
    const initialize = ownMethod(self, 'initialize');
    const unknowns = variant.moreKwargs && initialize ? unknownArguments(m, initialize, 1).keywords : [];
    const args: Args = {
      positional: [application, request],
      keywords: new Map([...unknowns, ...variant.kwargs]),
      moreKeywords: variant.moreKwargs ? unknown() : undefined,
    };
    if (ownMethod(self, '__init__')) attempt(m, () => m.call(m.attribute(self, '__init__'), args));
    if (!fieldOf(m, self, '$initialised')) attempt(m, () => initialises({ m, name: '__init__', self, args }));
  }

  private hook(name: string, make: (func: Func) => Args = () => positional()): void {
    const { m, self } = this;
    const func = ownMethod(self, name);
    if (func) attempt(m, () => standingAt(m, func.site, () => m.call(m.attribute(self, name), make(func))));
  }

  private input(func: Func | undefined, label: string, spec?: Partial<InputSpec>, type?: string): Value {
    return inputText(this.m, { label, key: undefined, place: parameterPlace(func, 0), ...spec }, type);
  }

  private pathArguments(func: Func | undefined): Args {
    const { m, self } = this;
    const parameters = func?.signature.parameters.slice(1) ?? [];
    const group = (index: number, name: string | undefined, possible = TEXT): Value => {
      const shown = name ?? (parameters[index]?.kind === 'normal' ? parameters[index].name : undefined);
      const label = shown ? `Path argument '${shown}'` : `Path argument ${index + 1}`;
      const raw = inputText(m, { label, key: undefined, possible, place: parameterPlace(func, index, name) });
      return decodedArgument(m, self, raw, name === undefined ? NONE : text(name));
    };
    const { groups } = this.variant;
    if (groups) {
      const values = groups.map(({ name, possible }, index): [string | undefined, Value] => [
        name,
        group(index, name, possible),
      ]);
      return {
        positional: values.flatMap(([name, value]) => (name === undefined ? [value] : [])),
        keywords: new Map(values.flatMap(([name, value]) => (name === undefined ? [] : [[name, value]]))),
      };
    }
    const declared = parameters.filter(({ kind }) => kind === 'normal' || kind === 'positional-only');
    const takes = (kind: string): boolean => !func || parameters.some((parameter) => parameter.kind === kind);
    const rest = (): Value => group(declared.length, undefined);
    const keywordOnly = parameters
      .filter(({ kind }) => kind === 'keyword-only')
      .map(({ name }, index): [string, Value] => [name, group(index, name)]);
    return {
      positional: declared.map((_, index) => group(index, undefined)),
      keywords: new Map(keywordOnly),
      more: takes('*') ? rest() : undefined,
      moreKeywords: takes('**') ? rest() : undefined,
    };
  }

  private answer(): void {
    const { m, self, verb } = this;
    const socket = verb === WEBSOCKET;
    const name = socket ? 'get' : verb.toLowerCase();
    const func =
      (socket ? ownMethod(self, 'open') : undefined) ?? ownMethod(self, name) ?? ownMethod(self, `http_${name}`);
    this.exchange.verb = name.toUpperCase();
    const args = this.pathArguments(func);
    setField(
      m,
      self,
      'path_args',
      newSequence(m, [
        ...args.positional.map(one),
        ...(this.variant.groups ? [] : [many(args.more ?? this.input(func, 'A path argument'))]),
      ]),
    );
    const more = this.variant.groups
      ? []
      : [{ key: unknown(), value: args.moreKeywords ?? this.input(func, 'A path argument'), optional: true }];
    setField(
      m,
      self,
      'path_kwargs',
      newDict(m, [...more, ...[...args.keywords].map(([key, value]) => entry(key, value))]),
    );
    if (name !== 'get') this.hook('check_xsrf_cookie');
    callMethod(m, self, 'prepare');
    const finishedEarly = new Paths(m.heap);
    branch(m, fieldOf(m, self, '$finished') ?? FALSE, false, finishedEarly);
    if (m.attribute(self, '_stream_request_body') === TRUE || this.handler.cls.open) {
      if (ownMethod(self, 'data_received'))
        repeat(m, () =>
          this.hook('data_received', (received) =>
            positional(this.input(received, 'A chunk of the body', undefined, BYTES)),
          ),
        );
    }
    if (func?.decorators.includes('tornado.web.authenticated')) m.attribute(self, 'current_user');
    const method = m.attribute(self, name);
    if (socket) this.converse(args);
    else if (method.kind !== 'unknown' && !isNone(method)) m.call(method, args);
    if (!m.heap.dead && !socket && fieldOf(m, self, '$finished') !== TRUE) callMethod(m, self, 'finish');
    finish(m, self);
    finishedEarly.rejoin();
  }

  private converse(args: Args): void {
    const { m, self } = this;
    attempt(m, () => {
      m.call(m.attribute(self, 'get'), args);
      finish(m, self);
    });
    this.hook('check_origin', (func) => positional(this.input(func, "Header 'Origin'", { key: 'header origin' })));
    this.hook('select_subprotocol', (func) =>
      positional(newSequence(m, [many(this.input(func, 'A WebSocket subprotocol'))])),
    );
    for (const name of ['open', 'connectionMade']) if (ownMethod(self, name)) m.call(m.attribute(self, name), args);
    this.hook('on_open', (func) =>
      positional(
        new Unknown(
          inputHole(m, { label: 'The connection info', key: undefined, possible: ANY, place: parameterPlace(func, 0) }),
        ),
      ),
    );
    const callbacks = Object.entries({
      on_message: 'A WebSocket message',
      messageReceived: 'A WebSocket message',
      on_ping: "A ping's data",
      on_pong: "A pong's data",
    });
    const defined = callbacks.filter(([name]) => ownMethod(self, name));
    if (defined.length > 0)
      repeat(m, () =>
        fork(
          m.heap,
          defined,
          ([name, label]) => (this.hook(name, (func) => positional(this.input(func, label))), NONE),
        ),
      );
    if (!m.heap.dead) this.checkpoint();
    for (const name of ['on_close', 'connectionLost']) this.hook(name);
  }

  /** Any call may have raised, so the error page also follows the normal path. */
  private fail(raised: Paths, start: Paths | undefined): void {
    const { m, self } = this;
    const done = new Paths(m.heap, raised);
    start?.resume();
    done.add();
    const exception = raised.rejoin(unknown('exception'));
    const info = newTuple(m, unknown(), exception, unknown());
    this.hook('log_exception', () => positional(unknown(), exception, unknown()));
    attempt(m, () => sendError(m, self, { positional: [inert()], keywords: new Map([['exc_info', info]]) }));
    done.resume();
  }
}

export function runHandler(
  m: Machine,
  handler: HandlerClass,
  verb: string,
  variant: Variant,
  checkpoint: () => void,
): Exchange {
  return new Request(m, handler, verb, variant, checkpoint).run();
}
