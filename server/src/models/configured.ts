/** The user's own sources, sinks, sanitizers and pass-through functions. */
import { here, type Interceptor, type Machine } from '../interpreter/machine';
import { refineAll } from '../interpreter/operations/comparisons';
import { mapParts, quoting } from '../interpreter/operations/text';
import { assume, test } from '../interpreter/operations/truth';
import { libraryMro } from '../interpreter/operations/type-tests';
import { untrustedIn } from '../interpreter/state/inputs';
import { append, itemsOf, read } from '../interpreter/state/memory';
import { bindName } from '../interpreter/state/names';
import { options } from '../interpreter/values/options';
import { isTainted, OBJECT, text as constantText, textOf, unknownText } from '../interpreter/values/simple';
import { type Args, Slot, Unknown, type Value } from '../interpreter/values/types';
import { mapOptions } from '../interpreter/values/unions';
import type { ArgumentSelector, CallDescription, Config, CustomSource } from '../project/config/model';
import type { CallExpr, Expr } from '../syntax/ast';
import { ANY, facts } from '../taint/facts';
import type { Hole } from '../taint/hole';
import { SINK_OF_RULE } from '../taint/sink-kinds';
import { safeFor } from '../taint/transfers';
import { digest } from './effects';
import { check } from './sinks';
import { untrusted } from './sources';

function written(expr: Expr): string {
  if (expr.kind === 'attribute') return `${written(expr.object)}.${expr.name}`;
  if (expr.kind === 'call') return written(expr.callee);
  return expr.kind === 'subscript' ? written(expr.object) : expr.kind === 'name' ? expr.name : '';
}

function typeNames(m: Machine, value: Value): string[] {
  const cls = value.kind === 'object' ? value.cls : value.kind === 'class' ? value : undefined;
  if (cls)
    return cls.mro
      .map((base) => (typeof base === 'string' ? base : base.qualifiedName))
      .filter((name) => name !== OBJECT);
  if (value.kind === 'unknown') return value.name ? [value.name] : [];
  return value.kind === 'object' || value.kind === 'str' || value.kind === 'native'
    ? [...libraryMro(m, value.type)]
    : [];
}

function receiverOf(callee: Value): Value | undefined {
  return callee.kind === 'bound' ? callee.self : callee.kind === 'unknown' ? callee.parent?.value : undefined;
}

function resolvedNames(m: Machine, callee: Value, method: string): string[] {
  const receiver = receiverOf(callee);
  const inherited = receiver ? typeNames(m, receiver).map((type) => `${type}.${method}`) : [];
  switch (callee.kind) {
    case 'function':
      return [`${callee.module.name}.${callee.code.qualifiedName}`, ...(callee.decorates ?? [])];
    case 'bound':
      return [...resolvedNames(m, callee.callee, method), ...inherited];
    case 'class':
      return [callee.qualifiedName];
    case 'lib':
      return [callee.name, callee.name.replace(/^builtins\./, '')];
    case 'unknown':
      return [...(callee.name ? [callee.name] : []), ...inherited];
    case 'union':
      return options(callee).flatMap((option) => resolvedNames(m, option, method));
    default:
      return [];
  }
}

interface Selected {
  readonly value: Value;
  readonly expr?: Expr;
}

function select(selector: ArgumentSelector, expr: CallExpr, callee: Value, args: Args): Selected[] {
  const func = callee.kind === 'bound' ? callee.callee : callee;
  const declared = func.kind === 'function' ? func.signature.parameters.map((parameter) => parameter.name) : [];
  const names = callee.kind === 'bound' ? declared.slice(1) : declared;
  const plain = expr.args.every((given) => !given.spread);
  const all = [
    ...args.positional.map((value, index) => ({ value, keyword: undefined, name: names[index] })),
    ...[...args.keywords].map(([keyword, value]) => ({ value, keyword, name: keyword })),
  ];
  const chosen: Selected[] = all.flatMap(({ value, keyword, name }, index) => {
    const wanted =
      selector.all ||
      selector.positions?.includes(index) ||
      selector.keywords?.includes(keyword ?? '') ||
      selector.parameters?.includes(name ?? '');
    return wanted ? [{ value, expr: plain ? expr.args[index]?.value : undefined }] : [];
  });
  if (args.more && (selector.all || selector.positions?.some((position) => position >= args.positional.length)))
    chosen.push({ value: args.more });
  if (args.moreKeywords && (selector.all || selector.keywords?.length || selector.parameters?.length))
    chosen.push({ value: args.moreKeywords });
  const receiver = receiverOf(callee);
  if (receiver && (selector.receiver || selector.parameters?.some((name) => name === 'self' || name === 'cls')))
    chosen.push({ value: receiver });
  return chosen;
}

function applies(m: Machine, source: CustomSource): boolean {
  const { code, id } = here(m).site;
  const place = {
    file: code.file.path,
    functions: code.qualifiedName.split('.'),
    line: () => code.file.position(code.span(id).start).line + 1,
  };
  return source.scope?.(place) ?? true;
}

function sanitized(m: Machine, value: Value, marks: readonly string[]): Value {
  const mark = (hole: Hole): Hole => hole.derive(`safe ${marks.join()}`, safeFor(...marks));
  return mapOptions(value, (option) => {
    if (option.kind === 'str') return mapParts(option, (known) => known, mark);
    const hole = digest(m, option, `safe ${marks.join()}`, safeFor(...marks));
    return hole ? new Unknown(hole) : option;
  });
}

function vouchFor(m: Machine, value: Value, marks: readonly string[]): void {
  const safe = [facts({ safeFor: marks })];
  const holes = isTainted(value) ? options(value) : untrustedIn(m, value).map((hole) => unknownText(hole));
  assume(
    m,
    test([], () => holes.every((option) => refineAll(m, option, safe))),
    true,
  );
}

export class ConfiguredModels implements Interceptor {
  readonly hasSources: boolean;
  /** The marks of sanitizers that count for the rest of a run, and for the methods of what they returned. */
  private readonly runMarks = new Slot(0, 'sanitizers');
  private readonly receiverMarks = new WeakMap<Value, readonly string[]>();

  constructor(private readonly config: Config) {
    this.hasSources = config.sources.length > 0;
  }

  static for(config: Config): ConfiguredModels | undefined {
    const { sources, sinks, sanitizers, passThrough } = config;
    return sources.length + sinks.length + sanitizers.length + passThrough.length > 0
      ? new ConfiguredModels(config)
      : undefined;
  }

  call(m: Machine, expr: CallExpr, callee: Value, guard: Args, proceed: (args: Args) => Value): Value {
    const text = written(expr.callee);
    const receiver = receiverOf(callee);
    const description: CallDescription = {
      written: text,
      resolved: resolvedNames(m, callee, text.slice(text.lastIndexOf('.') + 1)),
      receiverTypes: receiver ? typeNames(m, receiver) : [],
      argumentCount: expr.args.length,
    };
    const { sources, sinks, sanitizers, passThrough } = this.config;
    let args = guard;
    for (const source of sources) {
      if (source.kind === 'argument' && source.call(description) && applies(m, source))
        args = this.taintArguments(m, source.label, select(source.select, expr, callee, args), args);
    }
    const picked = (selector: ArgumentSelector): Value[] =>
      select(selector, expr, callee, args).map(({ value }) => value);
    const vouched = [
      ...(textOf(read(m, this.runMarks))?.split('\n') ?? []),
      ...((receiver && this.receiverMarks.get(receiver)) ?? []),
    ];
    for (const sink of sinks) {
      if (
        !sink.call(description) ||
        vouched.some((mark) => mark === '*' || mark === sink.rule || sink.sanitizerIds?.includes(mark))
      )
        continue;
      const kind = {
        ...SINK_OF_RULE[sink.rule],
        ...(sink.rule === 'custom' ? { what: `${text}()${sink.label ? ` (${sink.label})` : ''}` } : {}),
      };
      for (const value of picked(sink.select))
        check({ m, name: text, self: receiver ?? callee, args }, value, kind, { sanitizers: sink.sanitizerIds });
    }
    const passed = passThrough.filter((rule) => rule.call(description)).flatMap((rule) => picked(rule.select));
    const flows = m.run.flows.length;
    let result = passed.length > 0 ? this.passOn(m, passed) : proceed(args);
    // One call is one finding: the user's own rule for it replaces the built-in one.
    if (callee.kind === 'lib' && sinks.some((sink) => sink.rule === 'custom' && sink.call(description)))
      m.run.flows.length = flows;
    m.frame.at = expr.id;
    for (const source of sources)
      if (source.kind === 'result' && source.call(description) && applies(m, source))
        result = new Unknown(untrusted(m, source.label, ANY));
    for (const sanitizer of sanitizers) {
      if (sanitizer.kind === 'comparison' || !sanitizer.call(description)) continue;
      if (sanitizer.kind === 'result') result = sanitized(m, result, sanitizer.marks);
      else if (sanitizer.kind === 'argument')
        for (const value of picked(sanitizer.select)) vouchFor(m, value, sanitizer.marks);
      else if (sanitizer.kind === 'receiver') this.receiverMarks.set(result, sanitizer.marks);
      else m.heap.write(this.runMarks, constantText([...vouched, ...sanitizer.marks].join('\n')));
    }
    return result;
  }

  read(m: Machine, expr: Expr, value: Value): Value {
    const bare = expr.kind === 'name' || expr.kind === 'attribute' ? expr.name : '';
    const qualified = value.kind === 'lib' || value.kind === 'unknown' ? value.name : undefined;
    for (const source of this.config.sources) {
      if (source.kind !== 'name') continue;
      const named =
        source.name === bare ||
        source.name === qualified ||
        (source.name.endsWith(`.${bare}`) && [written(expr), `${m.frame.module.name}.${bare}`].includes(source.name));
      m.frame.at = expr.id;
      if (!named || !applies(m, source) || untrustedIn(m, value).length > 0) continue;
      const tainted = new Unknown(untrusted(m, source.label, ANY));
      // Later reads of the variable are the same value, so that a guard on one holds for the next.
      if (expr.kind === 'name') bindName(m, expr.name, tainted);
      return tainted;
    }
    return value;
  }

  compare(m: Machine, operator: string, left: Value, right: Value): void {
    for (const sanitizer of this.config.sanitizers) {
      if (sanitizer.kind !== 'comparison' || sanitizer.operator !== operator) continue;
      for (const [operand, other] of [
        [left, right],
        [right, left],
      ] as const) {
        const literal = other.kind === 'const' ? String(other.value ?? 'None') : textOf(other);
        if (literal !== undefined && sanitizer.literal.test(literal)) vouchFor(m, operand, sanitizer.marks);
      }
    }
  }

  private passOn(m: Machine, values: readonly Value[]): Value {
    const [only] = values;
    if (only && values.length === 1) return only;
    return quoting(values.flatMap((value) => untrustedIn(m, value)));
  }

  private taintArguments(m: Machine, label: string, selected: readonly Selected[], args: Args): Args {
    const replacements = new Map<Value, Value>();
    for (const { value, expr } of selected) {
      const tainted = new Unknown(untrusted(m, label, ANY));
      if (value.kind === 'object' && itemsOf(m, value)) append(m, value, [{ value: tainted, count: 'many' }]);
      else {
        replacements.set(value, tainted);
        if (expr?.kind === 'name') bindName(m, expr.name, tainted);
      }
    }
    const replace = (value: Value): Value => replacements.get(value) ?? value;
    return {
      ...args,
      positional: args.positional.map(replace),
      keywords: new Map([...args.keywords].map(([name, value]) => [name, replace(value)])),
    };
  }
}
