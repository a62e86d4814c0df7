/** Judges what reaches a dangerous call, and records the flows. */
import { type Builtin, type Call, here, inRequest, type Machine } from '../interpreter/machine';
import { defines } from '../interpreter/operations/special-methods';
import { toText } from '../interpreter/operations/text';
import { extendsLibrary } from '../interpreter/operations/type-tests';
import { visitOptions } from '../interpreter/state/forks';
import { untrustedIn } from '../interpreter/state/inputs';
import { itemsOf } from '../interpreter/state/memory';
import { isTainted, textOf } from '../interpreter/values/simple';
import type { Value } from '../interpreter/values/types';
import { admits } from '../taint/facts';
import { type Built, type Sink, stagesOf, type TaintFlow } from '../taint/flow';
import type { Place } from '../taint/origins';
import type { Position, Shape } from '../taint/shape';
import { dangers, type SinkKind } from '../taint/sink-kinds';
import { argument, unrelated } from './effects';

export const BYTEARRAY = 'builtins.bytearray';

/** A sink inside a dependency is reported at the workspace's call that leads to it. */
function inWorkspace(m: Machine, sink: Sink): Sink | undefined {
  let place: Place | undefined = sink;
  while (place && !m.host.inWorkspace(place.site.code.file.path))
    place = place.stack && { site: place.stack.site, stack: place.stack.caller };
  return place === sink ? sink : place && { kind: sink.kind, callee: sink.callee, ...place };
}

function shapeFlows(m: Machine, shape: Shape, sink: Sink, built?: Built): TaintFlow[] {
  return [...dangers(shape, sink.kind, sink.sanitizers)].flatMap(([hole, verdict]) =>
    hole.origins.flatMap((origin) => {
      // What a template leaves unescaped is reported there.
      const emitted = sink.kind.rule === 'xss' && origin.emitted;
      const placed = inWorkspace(m, emitted ? { kind: sink.kind, callee: 'template', ...emitted } : sink);
      return placed ? [{ sink: placed, origin, verdict, stages: stagesOf(built, origin) }] : [];
    }),
  );
}

/** The flows that there would be if the value reached the sink. */
export function flowsInto(m: Machine, value: Value, sink: Sink): TaintFlow[] {
  if (!inRequest(m) || m.heap.dead) return [];
  if (sink.kind.rule === 'custom') return untrustedIn(m, value).flatMap((hole) => shapeFlows(m, [hole], sink));
  const flows: TaintFlow[] = [];
  const judge = (option: Value): void => {
    if (isTainted(option)) m.run.sinksReached++;
    if (textOf(option) === undefined && option.kind !== 'const') m.run.sinksMet++;
    if (option.kind === 'str' && option.tainted) flows.push(...shapeFlows(m, option.parts, sink, option.built));
    else if (option.kind === 'unknown' && option.name === BYTEARRAY && option.changed) judge(toText(m, option));
    else if (option.kind === 'unknown' && option.hole.tainted) flows.push(...shapeFlows(m, [option.hole], sink));
    else if (option.kind === 'native' && option.content) visitOptions(m.heap, option.content(), judge);
    else if (
      option.kind === 'object' &&
      !option.holdsRequest &&
      !itemsOf(m, option) &&
      option.content.value?.kind !== 'entries'
    ) {
      const textual = !option.cls || defines(option.cls, '__fspath__') || defines(option.cls, '__str__');
      const stream = extendsLibrary(m, option, 'io.IOBase');
      if (stream && sink.kind.rule === 'path-traversal') return;
      if (textual) visitOptions(m.heap, toText(m, option), (inner) => inner.kind === 'str' && judge(inner));
    }
  };
  visitOptions(m.heap, value, judge);
  return flows;
}

export function sinkAt(call: Call, kind: SinkKind, value?: Value): Sink {
  const { m, args, name } = call;
  const position = value ? args.positional.indexOf(value) : -1;
  const written = args.expr?.args.some((given) => given.spread) ? undefined : args.expr?.args;
  const expr = written?.find((given, index) =>
    given.keyword ? args.keywords.get(given.keyword) === value : index === position,
  )?.value;
  return { ...here(m), kind, callee: name, argument: expr && { code: m.frame.code, id: expr.id } };
}

/** Reports the value if it is dangerous for this kind of sink. */
export function check(call: Call, value: Value | undefined, kind: SinkKind, details?: Partial<Sink>): void {
  if (value) call.m.run.flows.push(...flowsInto(call.m, value, { ...sinkAt(call, kind, value), ...details }));
}

/** A function with a dangerous argument, at a position or under one of these keywords. */
export function sink(kind: SinkKind, position: number, ...keywords: string[]): Builtin {
  return (call) => {
    check(call, argument(call, position, ...keywords) ?? call.args.moreKeywords, kind);
    return unrelated(call);
  };
}

/** A method whose receiver is the dangerous value. */
export function receiverSink(kind: SinkKind): Builtin {
  return (call) => {
    check(call, call.self, kind);
    return unrelated(call);
  };
}

/** Whether the text around a hole, with something that the hole can hold, can be this name. */
export function canSpell({ facts, before, after }: Position, name: string): boolean {
  const middle = name.slice(before.length, name.length - after.length);
  return before + middle + after === name && admits(facts, middle);
}
