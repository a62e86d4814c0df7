/** sockjs-tornado, whose connections are run as WebSockets. */
import { type Builtin, here, type Machine } from '../../interpreter/machine';
import { getItem } from '../../interpreter/operations/subscripts';
import { concat, toText } from '../../interpreter/operations/text';
import { newObject, newSequence, newTuple, setField } from '../../interpreter/state/memory';
import { constant, one } from '../../interpreter/values/simple';
import type { Obj, Value } from '../../interpreter/values/types';
import { argument, nothing, required } from '../effects';
import { type Model, within } from '../model';
import { WEBSOCKET_HANDLER } from './handler';
import { REQUEST } from './request';

const ROUTER = 'sockjs.tornado.SockJSRouter';
const INFO = 'sockjs.tornado.session.ConnectionInfo';
const CONNECTION = 'sockjs.tornado.SockJSConnection';

const router: Builtin = (call) => {
  const { m } = call;
  const prefix = argument(call, 1, 'prefix');
  const route = newTuple(m, concat(m, [prefix ? toText(m, prefix) : '', '/.*']), required(call, 0, 'connection'));
  route.site = here(m).site;
  const object = newObject(m, ROUTER);
  setField(m, object, 'urls', newSequence(m, [one(route)]));
  return object;
};

/** What a SockJS connection is told of its handshake. */
export function connectionInfo(m: Machine): Obj {
  const info = newObject(m, INFO);
  info.holdsRequest = true;
  return info;
}

const fromMap =
  (map: string, pick = (_: Machine, value: Value): Value => value): Builtin =>
  (call) =>
    pick(call.m, getItem(call.m, call.m.attribute(call.self, map), required(call, 0)));

export const sockjs: Model = {
  classes: { [CONNECTION]: [WEBSOCKET_HANDLER], [ROUTER]: [], [INFO]: [REQUEST] },
  aliases: {
    'sockjs.tornado.conn': 'sockjs.tornado',
    'sockjs.tornado.router': 'sockjs.tornado',
  },
  functions: {
    [ROUTER]: router,
    ...within(INFO, {
      get_argument: fromMap('arguments', (m, values) => getItem(m, values, constant(0))),
      get_cookie: fromMap('cookies'),
      get_header: fromMap('headers'),
    }),
    ...within(CONNECTION, { 'send broadcast on_open': nothing }),
  },
};
