/** Sockets and the standard library's clients of other protocols than HTTP, and urllib's proxies. */
import type { Builtin, Call } from '../../interpreter/machine';
import { mappingEntries } from '../../interpreter/operations/operators';
import { visitOptions } from '../../interpreter/state/forks';
import { entriesOf, itemsOf } from '../../interpreter/state/memory';
import { ANY_TYPE, NONE } from '../../interpreter/values/simple';
import { Unknown, type Value } from '../../interpreter/values/types';
import { sample } from '../../taint/shape';
import { SINKS } from '../../taint/sink-kinds';
import { argument, passes, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';
import { LOOP } from './concurrency';
import { checkHost, connects, fetches } from './urls';

const SOCKET = 'socket.socket';

/** An address is a pair of a host and a port, or the path of a Unix socket. */
function connectsTo(position: number, ...keywords: string[]): Builtin {
  return (call) => {
    visitOptions(call.m.heap, required(call, position, ...keywords), (address) => {
      if (address.kind === 'str') check(call, address, SINKS.file);
      else checkHost(call, address.kind === 'object' ? itemsOf(call.m, address)?.[0]?.value : address);
    });
    return unrelated(call);
  };
}

/** A proxy is a URL, or only its host and port. */
export function checkProxy(call: Call, proxy: Value | undefined): void {
  visitOptions(call.m.heap, proxy ?? NONE, (option) => {
    if (option.kind === 'object' && entriesOf(call.m, option))
      for (const { value } of mappingEntries(call.m, option)) checkProxy(call, value);
    else if (option.kind === 'str' && !sample(option.parts).includes('/')) checkHost(call, option);
    else check(call, option, SINKS.url);
  });
}

export function takesProxy(position: number, ...keywords: string[]): Builtin {
  return (call) => (checkProxy(call, argument(call, position, ...keywords)), unrelated(call));
}

const CLIENTS = 'ftplib.FTP ftplib.FTP_TLS smtplib.SMTP smtplib.SMTP_SSL smtplib.LMTP telnetlib.Telnet';

/** These connect when they are made with a host, or later. */
const makesClient: Builtin = (call) => (connects(call), new Unknown(undefined, call.name, call.m.heap.region));

export const connections: Model = {
  classes: { [SOCKET]: [] },
  aliases: { xmlrpclib: 'xmlrpc.client', 'urllib.request.FancyURLopener': 'urllib.request.URLopener' },
  functions: {
    ...within(SOCKET, {
      'connect connect_ex': connectsTo(0, 'address'),
      sendto: (call) => connectsTo(call.args.positional.length - 1)(call),
      'send sendall recv recvfrom': unrelated,
    }),
    ...within('ssl', { get_server_certificate: connectsTo(0, 'addr'), wrap_socket: passes(0, 'sock') }),
    [`${ANY_TYPE}.wrap_socket`]: passes(0, 'sock'),
    ...within(LOOP, {
      create_connection: (call) => (checkHost(call, argument(call, 1, 'host')), unrelated(call)),
      create_datagram_endpoint: connectsTo(2, 'remote_addr'),
      sock_connect: connectsTo(1, 'address'),
    }),
    'asyncio.open_unix_connection': sink(SINKS.file, 0, 'path'),
    'multiprocessing.connection.Client': connectsTo(0, 'address'),
    ...within('tornado.iostream.IOStream tornado.iostream.SSLIOStream', { connect: connectsTo(0, 'address') }),
    ...Object.fromEntries(CLIENTS.split(' ').map((name) => [name, makesClient])),
    ...within(CLIENTS, { 'connect open': connects }),
    ...within('imaplib', { 'IMAP4 IMAP4_SSL': connects, IMAP4_stream: sink(SINKS.shell, 0, 'command') }),
    ...within('poplib', { 'POP3 POP3_SSL': connects }),
    ...within('nntplib', { 'NNTP NNTP_SSL': connects }),
    ...within('xmlrpc.client', { 'ServerProxy Server': sink(SINKS.url, 0, 'uri') }),
    [`${ANY_TYPE}.set_tunnel`]: connects,
    ...within('urllib.request', {
      ProxyHandler: takesProxy(0, 'proxies'),
      'Request.set_proxy': connects,
      'URLopener.open URLopener.retrieve': fetches(0, 'fullurl', 'url'),
    }),
    ...within('urllib.robotparser', { 'RobotFileParser RobotFileParser.set_url': sink(SINKS.url, 0, 'url') }),
  },
};
