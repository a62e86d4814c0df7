import type { Analysis } from '../../analysis/api';
import type { Finding } from '../../analysis/results';
import type { Argument, CallExpr, Expr, Span } from '../../syntax/ast';
import type { TreeNode } from '../../syntax/walk';
import { languageOf } from '../suppressions';
import { isHole, piecesOf, type Hole } from './built-strings';
import { descendants, spellings, Scope, spanOf, within } from './scope';
import type { Splice } from './edits';
import { calleeName, untrustedAmong } from './spots';

/** A shared sink's other flows will look much the same. */
const FLOWS_INSPECTED = 20;
/** How many variables back a value is traced. */
const ASSIGNMENTS_FOLLOWED = 4;
const TEXT_METHODS = /^(?:get_(?:query_|body_)?argument|decode|[lr]?strip|lower|upper|title|capitalize|replace|str)$/;
const LOOKUP_METHODS = /^(?:get|pop|get_cookie|getvalue)$/;

/** A finding's call in the tree, and what can be told of the values that go into it. */
export class SinkCall {
  private constructor(
    readonly analysis: Analysis,
    readonly finding: Finding,
    readonly scope: Scope,
    readonly call: CallExpr,
    readonly argument: Argument,
  ) {}

  /** Undefined in a template, or when the untrusted value is not written as an argument. */
  static of(analysis: Analysis, finding: Finding): SinkCall | undefined {
    const source = finding.sink.callee === 'template' ? undefined : analysis.source(finding.file);
    if (!source || finding.sink.argument?.file !== finding.file) return undefined;
    const whole = spanOf(source, finding);
    const wanted = spanOf(source, finding.sink.argument);
    const scope = new Scope(source.codeAt(whole.start));
    const call = scope.nodes.find(
      (node) => node.kind === 'call' && within(whole, scope.span(node)) && within(scope.span(node), whole),
    );
    if (call?.kind !== 'call' || call.args.some(({ spread }) => spread === '*')) return undefined;
    const argument = call.args.find(({ value, spread }) => !spread && within(scope.span(value), wanted));
    return argument && new SinkCall(analysis, finding, scope, call, argument);
  }

  /** The argument, or what it holds when it is a variable made for this call. */
  get built(): Expr {
    return this.scope.inlined(this.argument.value);
  }

  keyword(name: string): Argument | undefined {
    return this.call.args.find(({ keyword }) => keyword === name);
  }

  /** Where an argument is written, with its keyword and any brackets of its own. Undefined when comments are in the way. */
  argumentSpan(argument: Argument): Span | undefined {
    const { text } = this.scope.source;
    const index = this.call.args.indexOf(argument);
    const before = this.call.args[index - 1]?.value ?? this.call.callee;
    const after = this.call.args[index + 1]?.value;
    const value = this.scope.span(argument.value);
    const lead = text.slice(this.scope.span(before).end, value.start);
    const trail = text.slice(value.end, after ? this.scope.span(after).start : this.scope.span(this.call).end - 1);
    const opening = (index === 0 ? /^[\s)]*\(\s*([^#]*)$/ : /^[\s)]*,\s*([^#]*)$/).exec(lead)?.[1];
    const closing = /^(?:\s*\))*/.exec(trail)?.[0] ?? '';
    if (opening === undefined || opening.split('(').length !== closing.split(')').length) return undefined;
    return { start: value.start - opening.length, end: value.end + closing.length };
  }

  /** Takes out an argument other than the first, with the comma before it. */
  removal(argument: Argument): Splice | undefined {
    const previous = this.call.args[this.call.args.indexOf(argument) - 1];
    const start = previous && this.argumentSpan(previous)?.end;
    const end = this.argumentSpan(argument)?.end;
    return start === undefined || end === undefined ? undefined : { start, end, text: '' };
  }

  /** The holes that bring the untrusted data in. */
  untrusted(holes: readonly Hole[]): Hole[] {
    return untrustedAmong(this.analysis, this.finding, this.scope, holes);
  }

  /** Whether the value is certainly a string. */
  isText(value: Expr, depth = 0): boolean {
    if (value.kind === 'string') return !value.bytes;
    if (value.kind === 'call') {
      const [, fallback] = value.args;
      return TEXT_METHODS.test(calleeName(value)) && (!fallback || this.isText(fallback.value, depth + 1));
    }
    if (value.kind !== 'name' || depth > ASSIGNMENTS_FOLLOWED) return false;
    const assigned = this.scope.assigned(value.name);
    return assigned.length > 0 && assigned.every((each) => this.isText(each, depth + 1));
  }

  /** Whether the value is the input as it came, and not the work of some function, which may have added markup or quotes. */
  isRaw(value: Expr, depth = 0): boolean {
    if (depth > ASSIGNMENTS_FOLLOWED) return false;
    switch (value.kind) {
      case 'name':
        return this.scope
          .assigned(value.name)
          .every((each) =>
            spellings(each).some(({ name }) => name === value.name)
              ? each.kind === 'call' && TEXT_METHODS.test(calleeName(each))
              : this.isRaw(each, depth + 1),
          );
      case 'call':
        return TEXT_METHODS.test(calleeName(value)) || LOOKUP_METHODS.test(calleeName(value));
      case 'boolean':
        return value.operands.every((operand) => this.isRaw(operand, depth + 1));
      case 'conditional':
        return this.isRaw(value.then, depth + 1) && this.isRaw(value.otherwise, depth + 1);
      default:
        return ['attribute', 'subscript', 'string', 'constant'].includes(value.kind);
    }
  }

  /** Whether text of this kind was worked into the values before they got here: quoting them whole would then change the meaning. */
  alreadyContain(holes: readonly Hole[], pattern: RegExp): boolean {
    const values = new Set<TreeNode>(holes.map(({ value }) => value));
    for (const value of values)
      for (const { name } of spellings(value)) for (const each of this.scope.assigned(name)) values.add(each);
    const literals = [...values].flatMap(descendants).flatMap((node) => (node.kind === 'string' ? node.parts : []));
    const own = new Set(descendants(this.built));
    return (
      literals.some((part) => typeof part === 'string' && pattern.test(part)) ||
      builtOnTheWay(this.analysis, this.finding, pattern).some((node) => !own.has(node))
    );
  }
}

/** The strings with holes, and with text of this kind, on the lines that a finding's flows pass before the sink. */
export function builtOnTheWay(analysis: Analysis, finding: Finding, pattern: RegExp): TreeNode[] {
  const steps = finding.flows.slice(0, FLOWS_INSPECTED).flatMap((flow) => flow.steps.slice(0, -1));
  return steps.flatMap(({ file, range }) => {
    const source = languageOf(analysis, file) === 'python' ? analysis.source(file) : undefined;
    if (!source) return [];
    const start = source.offset({ line: range.start.line, character: 0 });
    const end = source.offset({ line: range.end.line + 1, character: 0 });
    const scope = new Scope(source.codeAt(source.offset(range.start)));
    return scope.nodes.filter((node) => {
      const span = scope.span(node);
      const pieces = span.start < end && start < span.end ? (piecesOf(node) ?? []) : [];
      return pieces.some(isHole) && pieces.some((piece) => !isHole(piece) && pattern.test(piece));
    });
  });
}
