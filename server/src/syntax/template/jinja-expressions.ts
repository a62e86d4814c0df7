/** Rewrites Jinja's expressions as Python's. Precedence differs between the two, so every operation is parenthesised. */
import { call, generated, joined, quoted, type Fragment, type Generated } from './fragment';
import { TagError, type Token, type JinjaTokens } from './jinja-tokens';
import { aliasOf } from './jinja-keywords';

/** Levels of brackets, operators and filters in one expression. Each costs stack here and in what reads the result. */
const MAX_DEPTH = 60;

const CONSTANTS = new Map(
  ['True', 'False', 'None'].flatMap((name) => [[name, name] as const, [name.toLowerCase(), name] as const]),
);
const COMPARATORS = ['==', '!=', '<', '<=', '>', '>=', 'in'];

export function pythonName(token: Token): Generated {
  return generated(token, aliasOf(token.text) ?? token.text);
}

/** Jinja's strings may span lines. */
function stringLiteral(token: Token): Generated {
  const continued = token.text.replace(/\\(\r\n|[^])/g, (escape, char: string) => (/[\r\n]/.test(char) ? '' : escape));
  return generated(token, continued.replace(/\r\n?|\n/g, '\\n').replaceAll('\0', '\\x00'));
}

export class JinjaExpressions {
  private depth = 0;

  constructor(
    private readonly tokens: JinjaTokens,
    /** Hears of each variable that is read. */
    private readonly onRead: (name: string) => void,
  ) {}

  expression(): Generated {
    const { tokens, depth } = this;
    const { start } = tokens.peek();
    this.deepen();
    let value = this.disjunction();
    while (tokens.eat('if')) {
      this.deepen();
      const test = this.disjunction();
      const otherwise = tokens.eat('else') ? this.expression() : '""';
      value = this.enclose(start, value, ' if ', test, ' else ', otherwise);
    }
    this.depth = depth;
    return value;
  }

  /** An expression that leaves a following `if` unread. */
  disjunction(): Generated {
    return this.chain(['or'], () => this.chain(['and'], () => this.negation()));
  }

  /** One item, or several with commas and no brackets. */
  tuple(item: () => Generated = () => this.expression()): Generated {
    const { tokens } = this;
    const { start } = tokens.peek();
    const first = item();
    if (!tokens.sees(',')) return first;
    const items = [first];
    while (tokens.eat(',') && !tokens.done && !tokens.sees(')', 'in', '=')) items.push(item());
    return this.enclose(start, joined(tokens.since(start), items, ', '), ',');
  }

  /** What `set`, `for` and `with` assign to. Adds the variables that it binds to `bound`. */
  target(bound: Token[]): Generated {
    const { tokens } = this;
    return this.tuple(() => {
      if (tokens.eat('(')) {
        this.deepen();
        const inner = this.target(bound);
        this.depth--;
        tokens.expect(')');
        return inner;
      }
      const name = tokens.name();
      if (tokens.eat('.')) return this.attribute(name.start, pythonName(name));
      bound.push(name);
      return pythonName(name);
    });
  }

  /** A macro's parameters, after the opening bracket. */
  parameters(): { name: string; code: Generated }[] {
    const { tokens } = this;
    let defaults = false;
    return this.list(')', () => {
      const name = tokens.name();
      const value = tokens.eat('=') ? this.expression() : undefined;
      if (defaults && !value) tokens.fail('a default value');
      defaults = value !== undefined;
      return { name: name.text, code: value ? generated(name, pythonName(name), '=', value) : pythonName(name) };
    });
  }

  /** The filters of a block, of which the first has no `|` before it. */
  filters(subject: Fragment): Generated {
    const { start } = this.tokens.peek();
    return this.filtersAndTests(start, this.filter(start, subject));
  }

  private deepen(): void {
    if (++this.depth > MAX_DEPTH) {
      throw new TagError(`This expression is nested deeper than the limit of ${MAX_DEPTH}.`, this.tokens.peek().start);
    }
  }

  private enclose(start: number, ...parts: Fragment[]): Generated {
    return generated(this.tokens.since(start), '(', ...parts, ')');
  }

  private list<T>(closer: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.tokens.eat(closer)) {
      items.push(item());
      if (!this.tokens.eat(',') && !this.tokens.sees(closer)) this.tokens.fail(`',' or '${closer}'`);
    }
    return items;
  }

  private chain(operators: readonly string[], operand: () => Generated): Generated {
    const { tokens } = this;
    const { start } = tokens.peek();
    const first = operand();
    const parts: Fragment[] = [first];
    for (;;) {
      const negated = operators === COMPARATORS && tokens.peek(1).text === 'in' && tokens.eat('not');
      if (!tokens.sees(...operators)) break;
      parts.push(`${negated ? 'not ' : ''}${tokens.next().text}`, operand());
    }
    return parts.length === 1 ? first : this.enclose(start, joined(tokens.since(start), parts, ' '));
  }

  private negation(): Generated {
    const { start } = this.tokens.peek();
    if (!this.tokens.eat('not'))
      return this.chain(COMPARATORS, () => this.chain(['+', '-'], () => this.concatenation()));
    this.deepen();
    const operand = this.negation();
    this.depth--;
    return this.enclose(start, 'not ', operand);
  }

  private concatenation(): Generated {
    const { tokens } = this;
    const { start } = tokens.peek();
    const product = (): Generated => this.chain(['*', '/', '//', '%'], () => this.power());
    const first = product();
    if (!tokens.sees('~')) return first;
    const operands = [first];
    while (tokens.eat('~')) operands.push(product());
    const strings = operands.map((operand) => call(operand, 'str', operand));
    return this.enclose(start, joined(tokens.since(start), strings, ' + '));
  }

  /** Unlike Python's, it groups to the left. */
  private power(): Generated {
    const { tokens, depth } = this;
    const { start } = tokens.peek();
    let value = this.filtered();
    while (tokens.eat('**')) {
      this.deepen();
      value = this.enclose(start, value, ' ** ', this.filtered());
    }
    this.depth = depth;
    return value;
  }

  private filtered(): Generated {
    return this.filtersAndTests(this.tokens.peek().start, this.signed());
  }

  private signed(): Generated {
    const { start, text } = this.tokens.peek();
    if (!this.tokens.eat('-') && !this.tokens.eat('+')) return this.postfixed();
    this.deepen();
    return this.enclose(start, text, this.signed());
  }

  private filtersAndTests(start: number, subject: Generated): Generated {
    const { tokens } = this;
    for (let value = subject; ; this.deepen()) {
      if (tokens.eat('|')) value = this.filter(start, value);
      else if (tokens.eat('is')) value = this.test(start, value);
      else if (tokens.eat('(')) value = this.called(start, value);
      else return value;
    }
  }

  private dottedName(): Generated {
    const { tokens } = this;
    const { start } = tokens.peek();
    let name = tokens.name().text;
    while (tokens.eat('.')) name += `.${tokens.name().text}`;
    return generated(tokens.since(start), quoted(name));
  }

  private filter(start: number, subject: Fragment): Generated {
    const name = this.dottedName();
    const args = this.tokens.eat('(') ? this.callArguments() : [];
    const span = this.tokens.since(start);
    return call(span, '__filter__', joined(span, [name, subject, ...args], ', '));
  }

  private test(start: number, subject: Generated): Generated {
    const { tokens } = this;
    const negated = tokens.eat('not');
    const name = this.dottedName();
    const { kind } = tokens.peek();
    // One argument needs no brackets: `n is divisibleby 3`.
    const bare =
      kind === 'operator' ? tokens.sees('[', '{') : kind !== 'end' && !tokens.sees('else', 'or', 'and', 'if');
    const args = tokens.eat('(') ? this.callArguments() : bare ? [this.postfixed()] : [];
    const span = tokens.since(start);
    const test = call(span, '__test__', joined(span, [name, subject, ...args], ', '));
    return negated ? this.enclose(start, 'not ', test) : test;
  }

  private callArguments(): Generated[] {
    const { tokens } = this;
    return this.list(')', () => {
      const first = tokens.peek();
      if (tokens.eat('*') || tokens.eat('**')) return generated(first, first.text, this.expression());
      if (first.kind !== 'name' || tokens.peek(1).text !== '=') return this.expression();
      return generated(first, pythonName(tokens.next()), tokens.next().text, this.expression());
    });
  }

  /** The arguments are the third of its four parts, where `withArgument` looks for them. */
  private called(start: number, callee: Generated): Generated {
    const args = this.callArguments();
    const span = this.tokens.since(start);
    return generated(span, callee, '(', joined(span, args, ', '), ')');
  }

  /** Reads a call, and passes it one more argument. */
  withArgument(extra: string): Generated {
    const value = this.expression();
    const [callee, bracket, args] = value.parts;
    if (!callee || bracket !== '(' || typeof args !== 'object' || !('parts' in args)) return this.tokens.fail('a call');
    const spread = args.parts.findIndex((arg) => typeof arg === 'object' && 'parts' in arg && arg.parts[0] === '**');
    const parts =
      spread < 0
        ? [...args.parts, args.parts.length ? ', ' : '', extra]
        : args.parts.toSpliced(spread, 0, `${extra}, `);
    return generated(value, callee, '(', { ...args, parts }, ')');
  }

  private attribute(start: number, object: Generated): Generated {
    const { tokens } = this;
    const member = tokens.peek().kind === 'number' ? ['[', this.primary(), ']'] : ['.', pythonName(tokens.name())];
    return generated(tokens.since(start), object, ...member);
  }

  private postfixed(): Generated {
    const { tokens } = this;
    const { start } = tokens.peek();
    for (let value = this.primary(); ; this.deepen()) {
      if (tokens.eat('.')) {
        value = this.attribute(start, value);
      } else if (tokens.eat('(')) {
        value = this.called(start, value);
      } else if (tokens.eat('[')) {
        const indexes = this.list(']', () => this.index());
        const span = tokens.since(start);
        value = generated(span, value, '[', indexes.length ? joined(span, indexes, ', ') : '()', ']');
      } else {
        return value;
      }
    }
  }

  private index(): Generated {
    const { tokens } = this;
    const { start } = tokens.peek();
    const parts: Fragment[] = [tokens.sees(':') ? '' : this.expression()];
    for (let colons = 0; colons < 2 && tokens.sees(':'); colons++) {
      parts.push(generated(tokens.next(), ':'), tokens.sees(':', ']', ',') ? '' : this.expression());
    }
    return generated(tokens.since(start), ...parts);
  }

  private primary(): Generated {
    const { tokens } = this;
    const { kind, start, text } = tokens.peek();
    if (kind === 'name') {
      const constant = CONSTANTS.get(text);
      this.onRead(text);
      return constant ? generated(tokens.next(), constant) : pythonName(tokens.next());
    }
    if (kind === 'number') return generated(tokens.next(), '(', text, ')');
    if (kind === 'string') {
      const literals: Generated[] = [];
      while (tokens.peek().kind === 'string') literals.push(stringLiteral(tokens.next()));
      return joined(tokens.since(start), literals, ' ');
    }
    if (tokens.eat('(')) {
      const inner = tokens.sees(')') ? '' : this.tuple();
      tokens.expect(')');
      return this.enclose(start, inner);
    }
    const closer = tokens.eat('[') ? ']' : tokens.eat('{') ? '}' : tokens.fail('an expression');
    const items = this.list(closer, () => (closer === ']' ? this.expression() : this.entry()));
    const span = tokens.since(start);
    return generated(span, text, joined(span, items, ', '), closer);
  }

  private entry(): Generated {
    const key = this.expression();
    this.tokens.expect(':');
    return generated(key, key, ': ', this.expression());
  }
}
