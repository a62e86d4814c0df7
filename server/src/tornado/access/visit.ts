/** Sends one client through a handler's life cycle. */
import { UNFOLLOWED_DECORATOR } from '../../interpreter/evaluation/definitions';
import type { Interpreter } from '../../interpreter/interpreter';
import type { Machine } from '../../interpreter/machine';
import { callMethod } from '../../interpreter/operations/special-methods';
import { assume } from '../../interpreter/operations/truth';
import { fieldOf } from '../../interpreter/state/memory';
import { FALSE } from '../../interpreter/values/simple';
import type { Args, Class, Obj } from '../../interpreter/values/types';
import { inputText } from '../../models/web/exchange';
import { ownMethod, STATIC_HANDLER } from '../../models/web/handler';
import { type HandlerClass, WEBSOCKET } from '../entry-points';
import { Request } from '../life-cycle';
import type { Variant } from '../route-variants';
import { Client, type Question } from './client';
import type { Openings } from './openings';
import type { Trail } from './trail';

/** One verb of a handler, on routes that it cannot tell apart. */
export interface Destination {
  readonly handler: HandlerClass;
  readonly verb: string;
  readonly variant: Variant;
}

export interface Errand {
  readonly question: Question;
  /** For a member: the trail with which it is compared. */
  readonly stranger?: Trail;
}

/** A base class or a class decorator that is not read may check anything. Of those that are modelled, Tornado's check nothing. */
function hasUnreadParts({ open, mro }: Class): boolean {
  const isUnread = (base: Class | string): boolean =>
    typeof base === 'string'
      ? !/^(tornado|builtins|abc|typing)\./.test(base)
      : base.scope.slots.get(UNFOLLOWED_DECORATOR)?.value !== undefined;
  return open || mro.some(isUnread);
}

/** `StaticFileHandler.head` calls `get`. */
function methodFor({ mro }: Class, verb: string): string {
  const hasHead = (base: Class | string): boolean =>
    typeof base === 'string' ? base === STATIC_HANDLER : base.scope.slots.get('head')?.value !== undefined;
  return verb === 'HEAD' && mro.find(hasHead) === STATIC_HANDLER ? 'get' : verb.toLowerCase();
}

function callVerb(m: Machine, client: Client, self: Obj, name: string, args: Args): void {
  const method = m.attribute(self, name);
  client.verb = ownMethod(self, name)?.code;
  if (method.kind === 'unknown') client.doubt();
  if (!client.verb || method.kind === 'unknown') client.reachVerb();
  m.call(method, args);
}

function converse(m: Machine, client: Client, self: Obj, args: Args): void {
  m.call(m.attribute(self, 'get'), args);
  if (!ownMethod(self, 'get')) client.upgrade();
  if (!client.isUpgraded() && !self.cls?.open) m.heap.dead = true;
  if (!m.heap.dead) callVerb(m, client, self, 'open', args);
  if (!m.heap.dead) callMethod(m, self, 'on_message', inputText(m, { label: 'A WebSocket message', key: undefined }));
}

function send(m: Interpreter, destination: Destination, openings: Openings, { question, stranger }: Errand): Trail {
  const { handler, verb } = destination;
  const doubtful = hasUnreadParts(handler.cls);
  const { preludes, searches } = openings;
  const plan = { ...destination, preludes, client: openings.kindOf(stranger, doubtful), checkpoint: () => undefined };
  const first = new Client(m, searches, stranger);
  m.interceptor = first;
  const request = new Request(m, plan);
  if (doubtful) first.doubt();
  const { prepared, args } = request.begin((self) => callMethod(m, self, 'prepare'));
  const [{ self }, client] = [
    prepared,
    openings.clientAfter(prepared, first, (from) => new Client(m, searches, stranger, from)),
  ];
  m.interceptor = client;
  client.question = question;
  if (assume(m, fieldOf(m, self, '$finished') ?? FALSE, false)) {
    if (verb === WEBSOCKET) converse(m, client, self, args);
    else callVerb(m, client, self, methodFor(handler.cls, verb), args);
  }
  client.end();
  return client.trail;
}

/** A stranger's visit, or a member's. What other requests have stored plays no part. */
export function visit(m: Interpreter, destination: Destination, openings: Openings, errand: Errand): Trail {
  const { cls } = destination.handler;
  return m.runRequest(cls.qualifiedName, cls.module, cls.site, (run) => {
    run.seesOthers = false;
    try {
      return send(m, destination, openings, errand);
    } finally {
      m.host.recording(new Set(run.sharedReads), () => undefined);
    }
  });
}
