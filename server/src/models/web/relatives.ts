/** Frameworks that share Tornado's interface: cyclone and sockjs-tornado. */
import { one } from '../../interpreter/constants';
import { here, type Builtin } from '../../interpreter/machine';
import { newObject, newSequence, newTuple, setField } from '../../interpreter/memory';
import { concat, toText } from '../../interpreter/text';
import { argument, nothing, required } from '../effects';
import { type Model, within } from '../model';
import { WEBSOCKET_HANDLER } from './handler';

const ROUTER = 'sockjs.tornado.SockJSRouter';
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

export const relatives: Model = {
  classes: { [CONNECTION]: [WEBSOCKET_HANDLER], [ROUTER]: [] },
  aliases: {
    ...Object.fromEntries(
      ['web', 'escape', 'websocket', 'template', 'httputil', 'auth'].map((module) => [
        `cyclone.${module}`,
        `tornado.${module}`,
      ]),
    ),
    'cyclone.httpclient.fetch': 'tornado.websocket.websocket_connect',
    'sockjs.tornado.conn': 'sockjs.tornado',
    'sockjs.tornado.router': 'sockjs.tornado',
  },
  functions: {
    [ROUTER]: router,
    ...within(CONNECTION, { 'send broadcast on_open': nothing }),
    ...within(WEBSOCKET_HANDLER, { 'sendMessage connectionMade messageReceived connectionLost': nothing }),
  },
};
