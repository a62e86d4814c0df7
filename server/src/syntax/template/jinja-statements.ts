import type { Span } from '../ast';
import { call, generated, joined, quoted, type Fragment, type Generated } from './fragment';
import { JinjaExpressions, pythonName } from './jinja-expressions';
import type { Token, JinjaTokens } from './jinja-tokens';
import { unknownHeader, type Block, type Translation } from './translation';

const BLOCK_TAGS = ['if', 'for', 'block', 'macro', 'call', 'filter', 'set', 'with', 'trans', 'autoescape'];
/** A macro takes each of these only if its body reads it. */
const IMPLICIT_PARAMETERS = [
  ['caller', 'caller=None'],
  ['varargs', '*varargs'],
  ['kwargs', '**kwargs'],
] as const;

interface Tag extends Span {
  readonly name: string;
  readonly tokens: JinjaTokens;
  readonly read: JinjaExpressions;
}

/** Translates Jinja's tags. A faulty one throws a TagError before it opens its block. */
export class JinjaStatements {
  /** The output functions of the open `autoescape` blocks. */
  private readonly outputs: string[] = [];
  /** For each open scope, what to do on binding a variable in it. */
  private readonly scopes: ((name: Token) => void)[] = [];
  /** For each open macro, the variables it reads. */
  private readonly macros: Set<string>[] = [];
  /** For each open loop, what starts its `else`. */
  private readonly loops: ((tag: Span) => void)[] = [];

  constructor(private readonly translation: Translation) {}

  print(tag: Span, tokens: JinjaTokens): void {
    const value = this.reader(tokens).tuple();
    tokens.finish();
    this.add(tag, this.output(tag, value));
  }

  translate(span: Span, tokens: JinjaTokens): void {
    const { translation } = this;
    const name = tokens.name().text;
    const tag = { ...span, name, tokens, read: this.reader(tokens) };
    try {
      this.dispatch(tag);
    } catch (error) {
      // The end tag and the clauses of a faulty block still need something to belong to.
      if (name === 'elif') translation.clause(tag, name, unknownHeader(name));
      else if (name === 'for') this.openLoop(tag, unknownHeader(name), []);
      else if (name === 'if') translation.open({ name, tag, header: unknownHeader(name) });
      else if (name !== 'set' && BLOCK_TAGS.includes(name)) translation.open({ name, tag });
      throw error;
    }
  }

  private dispatch(tag: Tag): void {
    const { translation } = this;
    const { name, tokens, read } = tag;
    switch (name) {
      case 'if':
        return translation.open({ name, tag, header: this.condition(tag) });
      case 'elif':
        return translation.clause(tag, name, this.condition(tag));
      case 'else':
        return translation.innermost?.name === 'for' ? this.loops.at(-1)?.(tag) : translation.clause(tag, name, name);
      case 'for':
        return this.loop(tag);
      case 'break':
      case 'continue':
        return translation.isInside('for')
          ? translation.add(tag, name)
          : translation.problem(tag.start, `'${name}' is outside any loop.`);
      case 'print':
        return this.print(tag, tokens);
      case 'do':
        return this.add(tag, this.last(tag, read.tuple()));
      case 'set':
        return this.assignment(tag);
      case 'with':
      case 'trans':
        return this.bindings(tag);
      case 'extends':
        return this.parent(tag);
      case 'include':
        return this.add(tag, call(tag, '__include__', read.expression()));
      case 'import':
      case 'from':
        return this.imports(tag);
      case 'block': {
        const title = quoted(tokens.name().text);
        return this.openFunction(tag, (body) => call(tag, '__block__', title, body));
      }
      case 'filter':
        return this.capture(tag, true, (value) => this.output(tag, value));
      case 'macro':
        return this.macro(tag);
      case 'call':
        return this.callBlock(tag);
      case 'autoescape': {
        const setting = tokens.peek(1).kind === 'end' ? tokens.peek().text.toLowerCase() : '';
        this.outputs.push(setting === 'true' ? '__escaped__' : setting === 'false' ? '__raw__' : '__emit__');
        return translation.open({ name, tag, closed: () => this.outputs.pop() });
      }
      default:
        // Extensions add tags of their own, so an unknown one is no error.
        if (name.startsWith('end') && BLOCK_TAGS.includes(name.slice(3))) translation.close(tag, name.slice(3));
    }
  }

  private reader(tokens: JinjaTokens): JinjaExpressions {
    return new JinjaExpressions(tokens, (name) => this.macros.at(-1)?.add(name));
  }

  /** Some of what the reader lets through is no Python, such as a keyword argument before a positional one. */
  private valid(tag: Span, code: Fragment): boolean {
    return this.translation.check(tag, code, 'Jinja expression');
  }

  private add(tag: Span, statement: Fragment): void {
    if (this.valid(tag, statement)) this.translation.add(tag, statement);
  }

  private last(tag: Tag, value: Generated): Generated {
    tag.tokens.eat(':');
    tag.tokens.finish();
    return value;
  }

  private output(tag: Span, value: Fragment): Generated {
    return call(tag, this.outputs.at(-1) ?? '__emit__', value);
  }

  private condition(tag: Tag): Fragment {
    return this.translation.header(tag, tag.name, generated(tag, `${tag.name} `, this.last(tag, tag.read.tuple())));
  }

  private parent(tag: Tag): void {
    const name = this.last(tag, tag.read.expression());
    if (this.valid(tag, name)) this.translation.addParent(tag, name);
  }

  private bind(names: readonly Token[]): void {
    for (const name of names) this.scopes.at(-1)?.(name);
  }

  /** Variables bound in a Jinja scope get their old values back after it. */
  private startScope(tag: Span): { restore: () => void; end: () => void } {
    const saves: Fragment[] = ['pass'];
    const restores = new Map<string, Fragment>();
    this.translation.add(tag, { start: tag.start, end: tag.end, parts: saves });
    this.scopes.push((name) => {
      if (restores.has(name.text)) return;
      const saved = this.translation.freshName('outer');
      saves.push(`; ${saved} = `, pythonName(name));
      restores.set(name.text, generated(name, pythonName(name), ` = ${saved}`));
    });
    const restore = (): void => restores.forEach((statement) => this.translation.add(tag, statement));
    const end = (): void => {
      this.scopes.pop();
      restore();
    };
    return { restore, end };
  }

  private openFunction(
    tag: Tag,
    use: (body: string) => Fragment | undefined,
    parameters?: Fragment,
    closing?: Block['closing'],
  ): void {
    this.scopes.push(() => undefined);
    const end = (span: Span): void => {
      this.scopes.pop();
      closing?.(span);
    };
    this.translation.openFunction({ name: tag.name, tag, closing: end }, use, parameters);
  }

  private loop(tag: Tag): void {
    const { tokens, read } = tag;
    const bound: Token[] = [];
    const target = read.target(bound);
    tokens.expect('in');
    const iterable = read.tuple(() => read.disjunction());
    const test = tokens.eat('if') ? read.expression() : undefined;
    tokens.eat('recursive');
    const header = this.last(tag, generated(tag, 'for ', target, ' in ', iterable));
    this.openLoop(tag, this.translation.header(tag, 'for', header), bound, test);
  }

  /** Jinja's `else` runs when the body never did, which is not what Python's means. */
  private openLoop(tag: Span, header: Fragment, bound: readonly Token[], test?: Generated): void {
    const { translation } = this;
    const scope = this.startScope(tag);
    this.bind(bound);
    const before: Fragment[] = ['pass'];
    const within: Fragment[] = ['pass'];
    translation.add(tag, { start: tag.start, end: tag.end, parts: before });
    const closed = (): void => {
      this.loops.pop();
      scope.end();
    };
    translation.open({ name: 'for', tag, header, closed });
    if (test && this.valid(tag, test)) translation.add(tag, 'if not ', test, ': continue');
    translation.add(tag, { start: tag.start, end: tag.end, parts: within });
    this.loops.push((elseTag) => {
      if (before[0] !== 'pass') return translation.problem(elseTag.start, "'else' cannot follow 'else'.");
      const empty = translation.freshName('empty');
      before[0] = `${empty} = True`;
      within[0] = `${empty} = False`;
      translation.dedent(elseTag);
      scope.restore();
      translation.indent(elseTag, `if ${empty}`);
    });
  }

  private assignment(tag: Tag): void {
    const { tokens, read } = tag;
    const bound: Token[] = [];
    const target = read.target(bound);
    this.bind(bound);
    if (tokens.eat('=')) this.add(tag, generated(tag, target, ' = ', this.last(tag, read.tuple())));
    else this.capture(tag, tokens.eat('|'), (value) => generated(tag, target, ' = ', value));
  }

  private capture(tag: Tag, filtered: boolean, use: (value: Fragment) => Fragment): void {
    const name: Fragment[] = ['body'];
    const captured = call(tag, '__capture__', { start: tag.start, end: tag.end, parts: name });
    const statement = use(this.last(tag, filtered ? tag.read.filters(captured) : captured));
    const valid = this.valid(tag, statement);
    this.openFunction(tag, (body) => {
      name[0] = body;
      return valid ? statement : undefined;
    });
  }

  /** `with a = x, b = y` and `trans a = x, b`: all values are worked out before any is bound. */
  private bindings(tag: Tag): void {
    const { tokens, read, name } = tag;
    const bound: Token[] = [];
    const targets: Fragment[] = [];
    const values: Fragment[] = [];
    if (name === 'trans' && tokens.peek().kind === 'string') tokens.next();
    while (!tokens.done && !tokens.sees(':')) {
      if (name === 'trans' && tokens.peek(1).text !== '=') {
        tokens.name();
      } else {
        targets.push(read.target(bound));
        tokens.expect('=');
        values.push(read.expression());
      }
      tokens.eat(',');
    }
    const scope = this.startScope(tag);
    this.bind(bound);
    if (targets.length > 0) this.add(tag, generated(tag, joined(tag, targets, ', '), ' = ', joined(tag, values, ', ')));
    this.translation.open({ name, tag, closed: scope.end });
  }

  private imports(tag: Tag): void {
    const { tokens, read } = tag;
    const template = call(tag, '__import_template__', read.expression());
    tokens.expect(tag.name === 'import' ? 'as' : 'import');
    do {
      if (tokens.sees('with', 'without') && tokens.peek(1).text === 'context') return;
      const name = tokens.name();
      const alias = tokens.eat('as') ? tokens.name() : name;
      const member = tag.name === 'from' ? ['.', pythonName(name)] : [];
      this.bind([alias]);
      this.add(tag, generated(tag, pythonName(alias), ' = ', template, generated(tag, ...member)));
    } while (tokens.eat(','));
  }

  private macro(tag: Tag): void {
    const name = tag.tokens.name();
    tag.tokens.expect('(');
    const parameters = tag.read.parameters();
    this.bind([name]);
    this.openMacro(tag, parameters, (macro) => generated(tag, pythonName(name), ' = ', macro));
  }

  private callBlock(tag: Tag): void {
    const parameters = tag.tokens.eat('(') ? tag.read.parameters() : [];
    const caller = this.translation.freshName('caller');
    const output = this.output(tag, this.last(tag, tag.read.withArgument(`caller=${caller}`)));
    const valid = this.valid(tag, output);
    this.openMacro(tag, parameters, (macro) =>
      valid ? generated(tag, `${caller} = `, macro, '; ', output) : undefined,
    );
  }

  private openMacro(
    tag: Tag,
    declared: ReturnType<JinjaExpressions['parameters']>,
    use: (macro: Fragment) => Fragment | undefined,
  ): void {
    const written = joined(
      tag,
      declared.map(({ code }) => code),
      ', ',
    );
    const parts: Fragment[] =
      declared.length > 0 && this.valid(tag, generated(tag, 'def f(', written, '): pass')) ? [written, ', '] : [];
    const reads = new Set<string>();
    this.macros.push(reads);
    const addImplicit = (): void => {
      this.macros.pop();
      for (const [name, parameter] of IMPLICIT_PARAMETERS) {
        if (reads.has(name) && !declared.some((other) => other.name === name)) parts.push(parameter, ', ');
      }
      parts.pop();
    };
    this.openFunction(
      tag,
      (body) => use(call(tag, '__macro__', body)),
      { start: tag.start, end: tag.end, parts },
      addImplicit,
    );
  }
}
