/** cyclone, which has Tornado's interface on Twisted. */
import { nothing } from '../effects';
import { type Model, within } from '../model';
import { WEBSOCKET_HANDLER } from './handler';

export const cyclone: Model = {
  aliases: {
    ...Object.fromEntries(
      ['web', 'escape', 'websocket', 'template', 'httputil', 'auth'].map((module) => [
        `cyclone.${module}`,
        `tornado.${module}`,
      ]),
    ),
    'cyclone.httpclient.fetch': 'tornado.websocket.websocket_connect',
  },
  functions: {
    ...within(WEBSOCKET_HANDLER, { 'sendMessage connectionMade messageReceived connectionLost': nothing }),
  },
};
