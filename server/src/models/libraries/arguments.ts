/** Ways of reading and judging an argument, and of answering a `callback`, that several libraries share. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { visitOptions } from '../../interpreter/state/forks';
import { BYTES, NONE, positional, unknown } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { Mark, marked } from '../../taint/facts';
import { sample } from '../../taint/shape';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { argument, required, unrelated } from '../effects';
import { check, sinkAt } from '../sinks';
import { runDetached } from '../stdlib/concurrency';
import { writtenTo } from '../stdlib/streams';

/** Reports each alternative of a value at the kind of sink that `kindOf` picks for it, if any. */
export function checkEach(call: Call, value: Value | undefined, kindOf: (option: Value) => SinkKind | undefined): void {
  if (!value) return;
  visitOptions(call.m.heap, value, (option) => {
    const kind = kindOf(option);
    if (kind) check(call, option, kind, { argument: sinkAt(call, kind, value).argument });
  });
}

/** Whether the value is input as a parser left it. What came out of unknown code may be of any type. */
export function isParsedInput(value: Value): boolean {
  return value.kind === 'unknown' && value.hole.origins.some((origin) => !origin.uncertain);
}

/** Whether the value names a file instead of being one. Parsed input holds no file objects; an upload is content. */
export function namesFile(value: Value): boolean {
  if (value.kind !== 'unknown') return value.kind === 'str';
  return isParsedInput(value) && !value.hole.possible().some((known) => marked(known, Mark.Flat));
}

/** A source that is either the name of a file or a file object, whose content is judged as `content`. */
export function checkSource(call: Call, source: Value | undefined, content?: SinkKind): void {
  checkEach(call, source, (option) => (namesFile(option) ? SINKS.file : content));
  if (source && content) check(call, writtenTo(call.m, source), content);
}

/** A string is fetched if it is a URL, and opened otherwise. Bytes are the content itself. */
export function fileOrUrl(source: Value): SinkKind | undefined {
  if (source.kind === 'str' && source.type === BYTES) return undefined;
  if (source.kind === 'str' && /^(https?|ftp):\/\//i.test(sample(source.parts))) return SINKS.url;
  return namesFile(source) ? SINKS.file : undefined;
}

/** What such a source holds of the request. */
export function contentOf(m: Machine, source: Value): Value {
  return mapOptions(source, (option) => writtenTo(m, option) ?? (namesFile(option) ? NONE : option));
}

/** A function that takes the name of a file or a file object, and runs nothing that is in it. */
export function takesFile(position: number, ...keywords: string[]): Builtin {
  return (call) => {
    checkSource(call, argument(call, position, ...keywords));
    return unrelated(call);
  };
}

/** Gives `builtin` this library's argument as its only one. */
export function applies(builtin: Builtin, position: number, ...keywords: string[]): Builtin {
  return (call) => builtin({ ...call, args: positional(required(call, position, ...keywords)) });
}

/** Clients from before coroutines hand their result to a `callback`. */
export function callsBack(builtin: Builtin): Builtin {
  return (call) => {
    const result = builtin(call);
    const callback = argument(call, -1, 'callback');
    if (result && callback) runDetached(call.m, callback, { ...positional(result), more: unknown() });
    return result;
  };
}

/** `Op(method, *args)`, by which such clients were used in coroutines. */
export const operation: Builtin = (call) =>
  call.m.call(required(call, 0), { ...call.args, positional: call.args.positional.slice(1), expr: undefined });

/** A kind of sink whose findings are warnings, for the reason given. */
export function doubted(kind: SinkKind, doubt: string): SinkKind {
  return {
    ...kind,
    judge: (position) => {
      const found = kind.judge(position);
      return found && { doubt, ...found };
    },
  };
}
