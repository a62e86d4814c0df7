/** `RequestHandler` and its relatives in tornado.web and tornado.websocket. */
import { type Builtin, type Call, here, type Machine, standingAt } from '../../interpreter/machine';
import { formatPercent } from '../../interpreter/operations/formatting';
import { iterate } from '../../interpreter/operations/iteration';
import { callMethod } from '../../interpreter/operations/special-methods';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { establish } from '../../interpreter/operations/truth';
import { eachOption } from '../../interpreter/state/forks';
import { fieldOf, newSequence, setField } from '../../interpreter/state/memory';
import { whereEmpty } from '../../interpreter/values/guards';
import {
  BYTES,
  constant,
  FALSE,
  many,
  NONE,
  one,
  positional,
  soleHole,
  text,
  textOf,
  TRUE,
  TUPLE,
  unknown,
  unknownText,
} from '../../interpreter/values/simple';
import { type Func, type Obj, Unknown, type Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { ANY, facts, Mark } from '../../taint/facts';
import { SINKS } from '../../taint/sink-kinds';
import { REQUEST_HANDLER } from '../catalogue';
import { argument, both, canBe, nothing, number, passes, required, unrelated, unrelatedText } from '../effects';
import { type Model, within } from '../model';
import { transparent } from '../python/decorators';
import { Callable } from '../python/descriptors';
import { EXCEPTION } from '../python/exceptions';
import { check, sink } from '../sinks';
import { joinPaths, normalise } from '../stdlib/path-operations';
import { fetches } from '../stdlib/urls';
import { getsSignedCookie, setsSignedCookie } from '../stored/cookies';
import { exchangeOf, inputHole, inputText, labelled, TEXT } from './exchange';
import { cookies, orDefault } from './request';
import { callOverrides } from './overrides';
import {
  clearResponse,
  clearsHeader,
  finish,
  finishes,
  flush,
  redirects,
  sendError,
  setPage,
  setsHeader,
  write,
} from './response';

export const WEBSOCKET_HANDLER = 'tornado.websocket.WebSocketHandler';
export const STATIC_HANDLER = 'tornado.web.StaticFileHandler';
export const REDIRECT_HANDLER = 'tornado.web.RedirectHandler';
export const VERBS = ['GET', 'HEAD', 'POST', 'DELETE', 'PATCH', 'PUT', 'OPTIONS'];
/** Among a function's decorators: one that turns away a client with no user. */
export const AUTHENTICATED = 'tornado.web.authenticated';
const HTTP_ERROR = 'tornado.web.HTTPError';

/** The app's own definition of a method, before any decorator. */
export function ownMethod(handler: Value, name: string): Func | undefined {
  const cls = handler.kind === 'object' ? handler.cls : handler.kind === 'class' ? handler : undefined;
  for (const owner of cls?.mro ?? []) {
    const value = typeof owner === 'string' ? undefined : owner.scope.slots.get(name)?.value;
    if (!value || typeof owner === 'string') continue;
    const { definitions, slots } = owner.scope;
    const own = definitions?.get(name);
    // A run that searches all definitions has to be repeated when any of them changes.
    if (own && (value.kind !== 'function' || value === own || value.decorates?.[0]?.endsWith(`.${name}`))) return own;
    const alias = [...(definitions ?? [])].find(([other]) => slots.get(other)?.value === value);
    return (
      (value.kind === 'function' && alias?.[1]) ||
      (own ?? alias?.[1] ?? (value.kind === 'function' ? value : undefined))
    );
  }
  return undefined;
}

const STRIPPED = [facts({ marks: Mark.Text | Mark.Stripped })];

/** Arguments pass through `decode_argument`, which an app may override. */
export function decodedArgument(m: Machine, handler: Value, raw: Value, name: Value): Value {
  if (ownMethod(handler, 'decode_argument')) m.run.asked?.add('decode_argument');
  return ownMethod(handler, 'decode_argument')
    ? m.call(m.attribute(handler, 'decode_argument'), { positional: [raw], keywords: new Map([['name', name]]) })
    : raw;
}

function argumentGetter(kind: string, plural: boolean): Builtin {
  return (call) =>
    eachOption(call.m.heap, required(call, 0, 'name'), (name) => {
      const { m, self } = call;
      const strips = !canBe(m, argument(call, plural ? 1 : 2, 'strip') ?? TRUE, false);
      const { label, key } = labelled(kind, textOf(name));
      const raw = inputText(m, { label, key: key && `${key} ${plural} ${strips}`, possible: strips ? STRIPPED : TEXT });
      const value = decodedArgument(m, self, raw, name);
      if (!plural) return orDefault(value, argument(call, 1, 'default'));
      const hole = soleHole(raw);
      return newSequence(m, [{ ...many(value), absent: hole && whereEmpty(hole) }]);
    });
}

function cookie(kind: string, indirect: boolean): Builtin {
  return (call) => {
    const value = inputText(
      call.m,
      { ...labelled(kind, textOf(argument(call, 0, 'name'))), indirect },
      indirect ? BYTES : undefined,
    );
    return indirect ? value : orDefault(value, argument(call, 1, 'default'));
  };
}

function onHandler(method: (handler: Obj, call: Call) => Value | void): Builtin {
  return (call) => (call.self.kind === 'object' ? (method(call.self, call) ?? NONE) : undefined);
}

/** What `RequestHandler.__init__` does. */
export const initialises = onHandler((handler, { m, args }) => {
  setField(m, handler, '$initialised', TRUE);
  callMethod(m, handler, 'set_default_headers');
  m.call(m.attribute(handler, 'initialize'), { ...args, positional: [], more: undefined, expr: undefined });
});

const currentUser = onHandler((handler, { m }) => {
  const user = callMethod(m, handler, 'get_current_user');
  setField(m, handler, 'current_user', user);
  return user;
});

/** The locale is one of those that the app has loaded, whatever the request said. */
const locale = onHandler((handler, call) => {
  const chosen = unrelated(call) ?? unknown();
  setField(call.m, handler, 'locale', chosen);
  callOverrides(call.m, handler, 'get_user_locale get_browser_locale');
  return chosen;
});

/** A decorator, with or without arguments, that matters only to who can make a request. */
export const requiresUser: Builtin = (call) => {
  const marked = (func: Value): Value =>
    func.kind === 'function' && !func.decorators.includes(AUTHENTICATED)
      ? { ...func, decorators: [...func.decorators, AUTHENTICATED] }
      : func;
  const result = transparent(call) ?? NONE;
  return result === call.args.positional[0]
    ? mapOptions(result, marked)
    : new Callable((args) => mapOptions(args.positional[0] ?? NONE, marked));
};

const sendsError = onHandler((handler, { m, args }) =>
  sendError(m, handler, {
    ...args,
    positional: [args.positional[0] ?? args.keywords.get('status_code') ?? constant(500)],
    keywords: new Map([...args.keywords].filter(([name]) => name !== 'status_code')),
    expr: undefined,
  }),
);

const profile: Builtin = ({ m }) =>
  new Unknown(inputHole(m, { label: "The provider's profile data", key: undefined, possible: ANY, indirect: true }));

const httpError = onHandler((error, call) => {
  const { m, args } = call;
  setField(m, error, 'status_code', argument(call, 0, 'status_code') ?? constant(500));
  setField(m, error, 'log_message', argument(call, 1, 'log_message') ?? NONE);
  setField(m, error, 'reason', argument(call, -1, 'reason') ?? NONE);
  setField(m, error, 'args', newSequence(m, args.positional.slice(2).map(one), TUPLE));
});

const errorMessage: Builtin = ({ m, self }) =>
  eachText(m, m.attribute(self, 'log_message'), (message) => {
    const args = m.attribute(self, 'args');
    return iterate(m, args).length > 0 ? formatPercent(m, message, args, () => unknown()) : message;
  });

/** `addslash` and `removeslash` redirect to the request's own path. */
const normalisesSlash: Builtin = (call) => {
  const { m } = call;
  const { site } = here(m);
  return new Callable((args) => {
    const handler = args.positional[0] ?? NONE;
    standingAt(m, site, () =>
      check({ ...call, args: positional() }, m.attribute(m.attribute(handler, 'request'), 'path'), SINKS.redirect),
    );
    return m.call(required(call, 0), args);
  }, true);
};

const servesFile = onHandler((handler, call) => {
  const { m } = call;
  const root = m.attribute(handler, 'root');
  const path = callMethod(m, handler, 'parse_url_path', required(call, 0, 'path'));
  setField(m, handler, 'path', path);
  const absolute = callMethod(
    m,
    handler,
    'validate_absolute_path',
    root,
    callMethod(m, handler, 'get_absolute_path', root, path),
  );
  setField(m, handler, 'absolute_path', absolute);
  const override = ownMethod(handler, 'validate_absolute_path');
  const serve = (): Value => callMethod(m, handler, 'get_content', absolute);
  if (override && m.frame.framework) standingAt(m, override.site, serve);
  else serve();
  setPage(m, handler, false);
  callOverrides(m, handler, 'get_modified_time get_content_size set_headers get_content_type should_return_304');
  callOverrides(m, handler, 'get_cache_time', path, unknown(), unknownText());
  callMethod(m, handler, 'set_extra_headers', path);
});

/** The check confines the path to the root, which helps only if the app chose that, and chose less than everything. */
const validatesPath: Builtin = (call) => {
  check(call, argument(call, 0, 'root'), SINKS.folder);
  return eachText(call.m, required(call, 1, 'absolute_path'), (path) => {
    const hole = soleHole(normalise(path, true));
    if (hole?.tainted && textOf(argument(call, 0, 'root')) !== '/')
      establish(call.m, hole, [facts({ marks: Mark.Contained })]);
    return unknownText(hole);
  });
};

const redirectsByTemplate = onHandler((handler, call) => {
  const { m, args } = call;
  const target = m.call(m.attribute(toText(m, m.attribute(handler, '_url')), 'format'), { ...args, expr: undefined });
  return callMethod(m, handler, 'redirect', target);
});

const REPLACED =
  'RequestHandler Application HTTPError Finish MissingArgumentError UIModule authenticated stream_request_body addslash removeslash url';

export const handler: Model = {
  classes: {
    [REQUEST_HANDLER]: [],
    ...within('tornado.web', {
      'StaticFileHandler RedirectHandler ErrorHandler FallbackHandler': [REQUEST_HANDLER],
      'HTTPError Finish': [EXCEPTION],
      MissingArgumentError: [HTTP_ERROR],
    }),
    [WEBSOCKET_HANDLER]: [REQUEST_HANDLER],
    ...within('tornado.auth', {
      'OpenIdMixin OAuthMixin OAuth2Mixin': [],
      'GoogleOAuth2Mixin FacebookGraphMixin': ['tornado.auth.OAuth2Mixin'],
      'TwitterMixin GoogleMixin FacebookMixin': ['tornado.auth.OAuthMixin'],
    }),
  },
  standIns: [...REPLACED.split(' ').map((name) => `tornado.web.${name}`), WEBSOCKET_HANDLER],
  statics: [`${STATIC_HANDLER}.get_absolute_path`, `${STATIC_HANDLER}.get_content`],
  properties: {
    ...within(REQUEST_HANDLER, {
      SUPPORTED_METHODS: ({ m }) =>
        newSequence(
          m,
          VERBS.map((verb) => one(text(verb))),
          TUPLE,
        ),
      settings: ({ m, self }) => m.attribute(m.attribute(self, 'application'), 'settings'),
      current_user: currentUser,
      cookies,
      _finished: ({ m, self }) => fieldOf(m, self, '$finished') ?? FALSE,
      locale,
      xsrf_token: unrelated,
    }),
    ...within(WEBSOCKET_HANDLER, {
      close_reason: ({ m }) => inputText(m, { label: 'The close reason', key: 'close reason' }),
      open_args: ({ m, self }) => m.attribute(self, 'path_args'),
      open_kwargs: ({ m, self }) => m.attribute(self, 'path_kwargs'),
    }),
  },
  functions: {
    ...within(REQUEST_HANDLER, {
      __init__: initialises,
      get_argument: argumentGetter('Argument', false),
      get_arguments: argumentGetter('Argument', true),
      get_query_argument: argumentGetter('Query argument', false),
      get_query_arguments: argumentGetter('Query argument', true),
      get_body_argument: argumentGetter('Body argument', false),
      get_body_arguments: argumentGetter('Body argument', true),
      decode_argument: (call) => toText(call.m, required(call, 0, 'value')),
      get_cookie: cookie('Cookie', false),
      'get_secure_cookie get_signed_cookie': getsSignedCookie(cookie('Signed cookie', true)),
      'set_secure_cookie set_signed_cookie': setsSignedCookie,
      write: (call) => (write(call, call.self, required(call, 0, 'chunk')), NONE),
      finish: finishes,
      flush: onHandler((self, { m }) => (flush(m, self), setField(m, self, '$flushed', TRUE))),
      redirect: redirects,
      set_header: setsHeader(true),
      add_header: setsHeader(false),
      clear_header: clearsHeader,
      set_status: onHandler((self, call) => setField(call.m, self, '$status', required(call, 0, 'status_code'))),
      clear: onHandler((self, { m }) => (clearResponse(m, self), callMethod(m, self, 'set_default_headers'))),
      send_error: sendsError,
      static_url: both(sink(SINKS.file, 0, 'path'), (call) =>
        concat(call.m, ['/static/', toText(call.m, required(call, 0, 'path'))]),
      ),
      'get_current_user get_user_locale get_browser_locale get_login_url compute_etag': unrelated,
      'xsrf_form_html create_signed_value': unrelatedText,
      get_status: number,
      'initialize prepare on_finish on_connection_close set_default_headers write_error log_exception data_received':
        nothing,
      'set_cookie clear_cookie clear_all_cookies check_xsrf_cookie require_setting': nothing,
    }),
    ...within(WEBSOCKET_HANDLER, {
      'get open on_message on_close on_ping on_pong write_message ping close set_nodelay': nothing,
      check_origin: unrelated,
    }),
    ...within(STATIC_HANDLER, {
      initialize: onHandler((self, call) => setField(call.m, self, 'root', required(call, 0, 'path'))),
      get: servesFile,
      parse_url_path: passes(),
      get_absolute_path: (call) =>
        eachText(call.m, joinPaths(call.m, [required(call, 0, 'root'), required(call, 1, 'path')]), (path) =>
          normalise(path, true),
        ),
      validate_absolute_path: validatesPath,
      get_content: sink(SINKS.file, 0, 'abspath'),
      set_extra_headers: nothing,
    }),
    ...within(REDIRECT_HANDLER, {
      initialize: onHandler((self, call) => setField(call.m, self, '_url', required(call, 0, 'url'))),
      get: redirectsByTemplate,
    }),
    ...within(HTTP_ERROR, {
      __init__: httpError,
      get_message: errorMessage,
      __str__: (call) =>
        concat(call.m, [
          'HTTP error: ',
          toText(call.m, call.m.attribute(call.self, 'reason')),
          ' (',
          errorMessage(call) ?? '',
          ')',
        ]),
    }),
    ...within('tornado.web', {
      'Finish.__init__': (call) => {
        const current = exchangeOf(call.m)?.handler;
        return current ? finishes({ ...call, self: current }) : NONE;
      },
      authenticated: requiresUser,
      asynchronous: transparent,
      'addslash removeslash': normalisesSlash,
      stream_request_body: (call) => {
        const cls = required(call, 0);
        if (cls.kind === 'class') call.m.heap.write(cls.scope.slot('_stream_request_body'), TRUE);
        return cls;
      },
    }),
    ...within('tornado.auth.OpenIdMixin tornado.auth.OAuthMixin tornado.auth.OAuth2Mixin', {
      get_authenticated_user: profile,
      oauth2_request: both(fetches(0, 'url'), profile),
      twitter_request: both(fetches(0, 'path'), profile),
      facebook_request: both(
        (call) => (
          check(
            call,
            concat(call.m, ['https://graph.facebook.com', toText(call.m, required(call, 0, 'path'))]),
            SINKS.url,
          ),
          NONE
        ),
        profile,
      ),
      'authorize_redirect authenticate_redirect': ({ m, self }) => finish(m, self),
    }),
  },
};
