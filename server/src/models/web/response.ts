/**
 * What a handler sends. A write is judged when it is made, and reported when the buffer is flushed, because the last
 * Content-Type set before then decides whether it is a page.
 */
import { type Builtin, type Call, here, type Machine } from '../../interpreter/machine';
import { defines } from '../../interpreter/operations/special-methods';
import { toText } from '../../interpreter/operations/text';
import { eachOption, visitOptions } from '../../interpreter/state/forks';
import { append, entriesOf, fieldOf, itemsOf, newSequence, setField } from '../../interpreter/state/memory';
import { items, mapContent } from '../../interpreter/values/contents';
import { options } from '../../interpreter/values/options';
import {
  constant,
  DICT,
  FALSE,
  NONE,
  numberOf,
  one,
  positional,
  shaped,
  soleHole,
  text,
  textOf,
  TRUE,
  unknown,
  unknownText,
} from '../../interpreter/values/simple';
import { type Args, Native, type Obj, type Unknown, type Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { Mark, marked, UNKNOWN_TEXT } from '../../taint/facts';
import type { TaintFlow } from '../../taint/flow';
import { openMarkup } from '../../taint/judges/html';
import { callsOf, isOwnInput, type Place } from '../../taint/origins';
import { sample, untrustedHoles } from '../../taint/shape';
import { SINKS } from '../../taint/sink-kinds';
import { argument, required } from '../effects';
import { check, flowsInto, sinkAt } from '../sinks';
import { exchangeOf } from './exchange';
import { callOverrides } from './overrides';

/** Flows that wait in the buffer. */
class Pending extends Native {
  readonly type = 'builtins.object';
  private twin: Pending | undefined;

  constructor(
    readonly flows: readonly TaintFlow[],
    /** For a body: whether it would be sent as a page. Undefined for a Location header. */
    readonly page: boolean | undefined,
  ) {
    super();
  }

  sentAs(page: boolean): Pending {
    if (this.page === undefined || this.page === page) return this;
    this.twin ??= new Pending(this.flows, page);
    this.twin.twin = this;
    return this.twin;
  }
}

function bufferOf(m: Machine, handler: Value): Obj | undefined {
  const buffer = fieldOf(m, handler, '$buffer');
  return buffer?.kind === 'object' ? buffer : undefined;
}

/** Empties the buffer and resets the headers. */
export function clearResponse(m: Machine, handler: Obj): void {
  const buffer = bufferOf(m, handler);
  if (buffer) m.heap.write(buffer.content, items([]));
  else setField(m, handler, '$buffer', newSequence(m, []));
  setField(m, handler, '$open', text(''));
  setField(m, handler, '$page', TRUE);
  setField(m, handler, '$pageType', TRUE);
  setField(m, handler, '$attachment', FALSE);
  setField(m, handler, '$flushed', FALSE);
  setField(m, handler, '$status', constant(200));
}

/** Notes whether the Content-Type is that of a page. */
export function setPage(m: Machine, handler: Value, page: boolean): void {
  if (handler.kind !== 'object') return;
  setField(m, handler, '$pageType', constant(page));
  const attachment = page ? (fieldOf(m, handler, '$attachment') ?? FALSE) : FALSE;
  eachOption(m.heap, attachment, (saved) => (showAsPage(m, handler, page && saved !== TRUE), NONE));
}

/** A browser saves an attachment, whatever its type. */
function setAttachment(m: Machine, handler: Value, attachment: boolean): void {
  if (handler.kind !== 'object') return;
  setField(m, handler, '$attachment', constant(attachment));
  const pageType = attachment ? FALSE : (fieldOf(m, handler, '$pageType') ?? TRUE);
  eachOption(m.heap, pageType, (page) => (showAsPage(m, handler, page !== FALSE), NONE));
}

function showAsPage(m: Machine, handler: Obj, page: boolean): void {
  const buffer = bufferOf(m, handler);
  if (!buffer) return;
  // The headers leave with the first flush.
  if (fieldOf(m, handler, '$flushed') === TRUE) return;
  setField(m, handler, '$page', constant(page));
  const waiting = items(itemsOf(m, buffer) ?? []);
  const convert = (value: Value): Value =>
    mapOptions(value, (option) => (option instanceof Pending ? option.sentAs(page) : option));
  if (waiting.items.length > 0) m.heap.write(buffer.content, mapContent(waiting, convert));
}

function hold(m: Machine, handler: Value, flows: readonly TaintFlow[], page: boolean | undefined): void {
  const buffer = bufferOf(m, handler);
  if (buffer && flows.length > 0 && fieldOf(m, handler, '$finished') !== TRUE)
    append(m, buffer, [one(new Pending(flows, page))]);
}

export function flush(m: Machine, handler: Value): void {
  const buffer = bufferOf(m, handler);
  const waiting = buffer && itemsOf(m, buffer);
  if (!waiting?.length || !buffer || m.heap.dead) return;
  const statuses = options(fieldOf(m, handler, '$status') ?? unknown()).map(
    (status) =>
      numberOf(status) ??
      (status.kind === 'lib' && /\.(OK|CREATED|ACCEPTED|NO_CONTENT)$/.test(status.name) ? 200 : 302),
  );
  const redirects = statuses.some((status) => status >= 300 && status < 400);
  for (const pending of waiting.flatMap((item) => options(item.value))) {
    if (pending instanceof Pending && (pending.page ?? redirects)) m.run.flows.push(...pending.flows);
  }
  m.heap.write(buffer.content, items([]));
}

/** The method of the life cycle in which a place lies. */
function stageOf({ site, stack }: Place): unknown {
  return (callsOf(stack)[0]?.site ?? site).code;
}

/**
 * The client chooses the type of what it sends. A key or a method that was used on it would have failed on a string. What
 * `prepare` has parsed serves many verbs, and is taken to be a dict.
 */
function mayBeText(m: Machine, { hole, children, changed }: Unknown): boolean {
  if (hole.possible().every((known) => marked(known, Mark.Text))) return true;
  const isKeyed = changed || [...(children?.keys() ?? [])].some((key) => /^\.|^\['/.test(key));
  const isAsSent = hole.origins.some(
    (origin) => isOwnInput(origin) && !origin.merged && stageOf(origin.source) === stageOf(here(m)),
  );
  return !isKeyed && isAsSent && hole.possible().some((known) => !marked(known, Mark.NotText | Mark.Vetted));
}

function isSentAsJson(m: Machine, chunk: Value): boolean {
  if (chunk.kind === 'object') return entriesOf(m, chunk) !== undefined || chunk.type === DICT;
  if (chunk.kind === 'native') return chunk.type === 'tornado.httputil.HTTPHeaders';
  return chunk.kind === 'unknown' && chunk.document && !mayBeText(m, chunk);
}

/** The chunk after the tag or script that earlier writes left open. Paths that disagree are taken to leave none. */
function inContext(m: Machine, handler: Value, chunk: Value): Value {
  const open = textOf(fieldOf(m, handler, '$open'));
  const before = open ?? '';
  const string = chunk.kind === 'unknown' ? unknownText(chunk.hole) : chunk;
  if (string.kind !== 'str' || handler.kind !== 'object') return chunk;
  // A chunk of which nothing is known may close what was open.
  const after = soleHole(string)?.tainted === false ? '' : openMarkup(before + sample(string.parts));
  if (after !== open) setField(m, handler, '$open', text(after));
  return before ? shaped([before, ...string.parts], string.type, string.built) : chunk;
}

export function write(call: Call, handler: Value, body: Value): void {
  const { m } = call;
  const sink = sinkAt(call, SINKS.html, body);
  eachOption(m.heap, body, (chunk) => {
    if (isSentAsJson(m, chunk)) setPage(m, handler, false);
    else {
      const placed = inContext(m, handler, chunk);
      // Each content type with what held where it was set.
      const types = fieldOf(m, handler, '$page') ?? FALSE;
      const judged: [TaintFlow[], boolean][] = [];
      visitOptions(m.heap, types, (page) =>
        // That may tell more of this option of the body, which is the only one left.
        visitOptions(m.heap, body, () => judged.push([flowsInto(m, placed, sink), page !== FALSE])),
      );
      for (const [flows, page] of judged) hold(m, handler, flows, page);
    }
    return NONE;
  });
}

export function finish(m: Machine, handler: Value): Value {
  if (fieldOf(m, handler, '$finished') === FALSE && /^(GET|HEAD)$/.test(exchangeOf(m)?.verb ?? ''))
    callOverrides(m, handler, 'set_etag_header compute_etag check_etag_header');
  flush(m, handler);
  if (handler.kind === 'object') setField(m, handler, '$finished', TRUE);
  return NONE;
}

export const finishes: Builtin = (call) => {
  const chunk = argument(call, 0, 'chunk');
  if (chunk) write(call, call.self, chunk);
  return finish(call.m, call.self);
};

/** Browsers run scripts in HTML, and in XML of any kind, which SVG is. Parameters after the type do not count. */
const PAGE_TYPE = /^[^;]*(?:\/(?:html|xml|xsl)|\+xml)\s*(?![\w.+-])/i;

/** A type that is not known is most likely a served file's. */
function isPage(type: Value): boolean {
  if (type.kind !== 'str') return false;
  const written = sample(type.parts);
  const chosen = untrustedHoles(type.parts).some((hole) => !hole.isHarmless()) && !/^[\w-]+\/[\w.+-]+;/.test(written);
  return chosen || PAGE_TYPE.test(written);
}

/** What follows the delay in `5; url=…`. */
function refreshTarget(value: Value): Value {
  if (value.kind !== 'str') return value;
  const at = value.parts.findIndex((part) => typeof part === 'string' && /[;,]/.test(part));
  const start = value.parts[at];
  return typeof start === 'string'
    ? shaped([start.replace(/^[^;,]*[;,]\s*(url\s*=\s*)?['"]?/i, ''), ...value.parts.slice(at + 1)])
    : value;
}

export function setsHeader(replaces: boolean): Builtin {
  return (call) => {
    const { m, self } = call;
    const [name, given] = [textOf(argument(call, 0, 'name'))?.toLowerCase(), required(call, 1, 'value')];
    if (name === 'location') hold(m, self, flowsInto(m, given, sinkAt(call, SINKS.redirect, given)), undefined);
    if (name === 'refresh') check(call, mapOptions(given, refreshTarget), SINKS.redirect);
    if (name !== 'content-disposition' && (name !== 'content-type' || !replaces)) return NONE;
    return eachOption(m.heap, toText(m, given), (value) => {
      const start = value.kind === 'str' ? sample(value.parts) : UNKNOWN_TEXT;
      if (name === 'content-type') setPage(m, self, isPage(value));
      else if (/^\s*attachment/i.test(start)) setAttachment(m, self, true);
      else if (replaces) setAttachment(m, self, false);
      return NONE;
    });
  };
}

export const clearsHeader: Builtin = (call) => {
  const name = textOf(argument(call, 0, 'name'))?.toLowerCase();
  if (name === 'content-type') setPage(call.m, call.self, true);
  if (name === 'content-disposition') setAttachment(call.m, call.self, false);
  return NONE;
};

export const redirects: Builtin = (call) => {
  check(call, required(call, 0, 'url'), SINKS.redirect);
  return finish(call.m, call.self);
};

/** Discards the response and lets the handler write its error page. */
export function sendError(m: Machine, handler: Obj, args: Args): Value {
  clearResponse(m, handler);
  setField(m, handler, '$finished', FALSE);
  m.call(m.attribute(handler, 'set_default_headers'), positional());
  const legacy = defines(handler.cls, 'get_error_html');
  const page = m.call(m.attribute(handler, legacy ? 'get_error_html' : 'write_error'), args);
  m.call(m.attribute(handler, 'finish'), legacy ? positional(page) : positional());
  return finish(m, handler);
}
