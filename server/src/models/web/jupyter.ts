/** The Jupyter family, for projects that extend it without having it installed. */
import type { Builtin } from '../../interpreter/machine';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { BYTES, shaped, text, textOf, unknownText } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { charsOf } from '../../syntax/charset';
import { newHole } from '../../taint/hole';
import { REQUEST_HANDLER } from '../catalogue';
import { argument, both, nothing, passes, required, unrelated, unrelatedText } from '../effects';
import { type Model, within } from '../model';
import { transparent } from '../python/decorators';
import { strip } from '../python/string-edits';
import { joinPaths } from '../stdlib/path-operations';
import { loadsJson } from '../stdlib/serialisation';
import { checkHost, percentEncoded, unquotes } from '../stdlib/urls';
import { inputText } from './exchange';
import { ownMethod, requiresUser, STATIC_HANDLER, WEBSOCKET_HANDLER } from './handler';
import { finishes, setPage } from './response';

const BASE = 'jupyter_server.base.handlers';
const PAGE = `${BASE}.JupyterHandler`;
const API = `${BASE}.APIHandler`;
const PROXY = 'jupyter_server_proxy.handlers.ProxyHandler';
export const EXTENSION_APP = 'jupyter_server.extension.application.ExtensionApp';
const SLASH = charsOf('/');

/** Joins with single slashes, keeping the first piece's leading one and the last piece's trailing one. */
const urlPathJoin: Builtin = ({ m, args }) => {
  const pieces = [...args.positional, ...(args.more ? [args.more] : [])].map((piece) => toText(m, piece));
  const trimmed = pieces.map((piece, index) =>
    mapOptions(piece, (option) => {
      if (option.kind !== 'str') return option;
      const start = index > 0 ? strip(option, SLASH, true) : option;
      return index < pieces.length - 1 ? strip(start, SLASH, false) : start;
    }),
  );
  const kept = trimmed.filter(
    (piece, index) => textOf(piece) !== '' || (index % (pieces.length - 1) === 0 && textOf(pieces[index]) !== ''),
  );
  return concat(
    m,
    kept.flatMap((piece, index) => (index > 0 ? ['/', piece] : [piece])),
  );
};

const jsonBody: Builtin = (call) => {
  const body = inputText(call.m, { label: 'The JSON body', key: 'body' }, BYTES);
  return loadsJson({ ...call, args: { ...call.args, positional: [body] } });
};

const finishesJson: Builtin = (call) => (setPage(call.m, call.self, false), finishes(call));

/** The proxy's verbs leave the work to `http_get` or `proxy`. */
function delegates(method: string): Builtin {
  return ({ m, self, args }) => (ownMethod(self, method) ? m.call(m.attribute(self, method), args) : text(''));
}

const toOsPath: Builtin = (call) => {
  const relative: Value = eachText(call.m, required(call, 0, 'path'), (path) => strip(path, SLASH, true));
  return joinPaths(call.m, [argument(call, 1, 'root') ?? text(''), relative]);
};

const UTILITIES = 'jupyter_server.utils';

export const jupyter: Model = {
  classes: {
    [`${BASE}.AuthenticatedHandler`]: [REQUEST_HANDLER],
    [PAGE]: [`${BASE}.AuthenticatedHandler`],
    [API]: [PAGE],
    ...within(BASE, { 'AuthenticatedFileHandler FileFindHandler': [PAGE, STATIC_HANDLER] }),
    ...within('jupyter_server.services', {
      'kernels.handlers.MainKernelHandler kernels.handlers.KernelHandler kernels.handlers.KernelActionHandler': [API],
      'sessions.handlers.SessionRootHandler sessions.handlers.SessionHandler contents.handlers.ContentsHandler': [API],
    }),
    'jupyter_server.auth.login.LoginHandler': [PAGE],
    'jupyter_server.auth.logout.LogoutHandler': [PAGE],
    'jupyter_server.extension.handler.ExtensionHandlerMixin': [],
    'jupyter_server.extension.handler.ExtensionHandlerJinjaMixin': [],
    'jupyter_server.base.websocket.WebSocketMixin': [],
    [EXTENSION_APP]: ['traitlets.HasTraits'],
    'jupyterlab_server.LabServerApp': [EXTENSION_APP],
    'jupyterlab_server.LabHandler': [PAGE],
    'jupyterhub.handlers.BaseHandler': [PAGE],
    'jupyterhub.apihandlers.APIHandler': [API],
    ...within('jupyterhub.handlers', { 'LoginHandler LogoutHandler': ['jupyterhub.handlers.BaseHandler'] }),
    ...within('jupyterhub.services.auth', {
      'HubAuthenticated HubOAuthenticated': [],
      HubOAuthCallbackHandler: [REQUEST_HANDLER],
    }),
    [PROXY]: [PAGE, WEBSOCKET_HANDLER],
    ...within('jupyter_server_proxy.handlers', {
      'LocalProxyHandler RemoteProxyHandler SuperviseAndProxyHandler NamedLocalProxyHandler': [PROXY],
    }),
  },
  aliases: {
    'notebook.base.handlers': BASE,
    'notebook.auth.login': 'jupyter_server.auth.login',
    'notebook.auth.logout': 'jupyter_server.auth.logout',
    'notebook.services': 'jupyter_server.services',
    'notebook.utils': UTILITIES,
    'IPython.html.base.handlers': BASE,
    'IPython.html.utils': UTILITIES,
    'jupyterhub.utils.url_path_join': `${UTILITIES}.url_path_join`,
    'jupyterhub.utils.url_escape_path': `${UTILITIES}.url_escape`,
    'jupyterhub.utils.maybe_future': `${UTILITIES}.ensure_async`,
    'jupyter_core.utils.ensure_async': `${UTILITIES}.ensure_async`,
    [`${BASE}.IPythonHandler`]: PAGE,
    'jupyter_server.base.zmqhandlers.WebSocketMixin': 'jupyter_server.base.websocket.WebSocketMixin',
    'jupyter_server.auth.decorator': 'jupyter_server.auth',
    'jupyterhub.handlers.base': 'jupyterhub.handlers',
    'jupyterhub.handlers.login': 'jupyterhub.handlers',
    'jupyterhub.apihandlers.base': 'jupyterhub.apihandlers',
    'jupyterlab_server.app': 'jupyterlab_server',
    'jupyterlab_server.handlers': 'jupyterlab_server',
    ...within('jupyterlab_server.server', {
      JupyterHandler: PAGE,
      APIHandler: API,
      url_path_join: `${UTILITIES}.url_path_join`,
    }),
  },
  // The real function forks on each unknown piece, which would multiply every route.
  standIns: ['jupyter_server', 'notebook', 'jupyterhub'].map((owner) => `${owner}.utils.url_path_join`),
  preferSource: ['jupyter_server', 'notebook', 'jupyterhub', 'jupyterlab_server', 'jupyter_server_proxy'],
  properties: within(`${BASE}.AuthenticatedHandler`, {
    base_url: () => unknownText(newHole(undefined, undefined, 'base_url')),
  }),
  functions: {
    ...within(UTILITIES, {
      url_path_join: urlPathJoin,
      url_escape: (call) => percentEncoded(call.m, required(call, 0, 'path'), '/', false),
      url_unescape: unquotes,
      'ensure_async maybe_future': passes(),
      'to_os_path url2path': toOsPath,
    }),
    ...within(PAGE, {
      get_json_body: jsonBody,
      'render_template get_template': unrelatedText,
      get_next_url: () => shaped(['/', newHole()]),
    }),
    ...within(API, { finish: finishesJson }),
    ...within('jupyter_server.auth', {
      'authorized ws_authenticated': requiresUser,
      allow_unauthenticated: transparent,
    }),
    ...within('jupyterhub.scopes', { needs_scope: requiresUser }),
    'jupyter_server.extension.handler.ExtensionHandlerMixin.initialize': nothing,
    ...within(PROXY, {
      get: delegates('http_get'),
      proxy: both(
        (call) => (call.args.positional.length > 2 && checkHost(call, argument(call, 0, 'host')), undefined),
        unrelated,
      ),
    }),
  },
};
