import { MAX_EVERYDAY_HEIGHT } from '../limits';
import { joinedRows } from '../parsing/missing-comma';
import type { SyntaxNode } from '../parsing/syntax-node';
import { BINDING, Tokens } from './tokens';

const SIMPLE_SUFFIX = /^(?:![rsa])?(?::[^{}\n]*)?$/;
const NO_CHILDREN: SyntaxNode[] = [];
const SEQUENCES = ['expression_list', 'tuple', 'list'];

/** Whether the node can stand to the left of `=`. */
export function isTarget({ type, children }: SyntaxNode): boolean {
  if (type === 'identifier' || type === 'attribute' || type === 'subscript') return true;
  if (type === 'list_splat') return children[0]?.type === 'identifier';
  return SEQUENCES.includes(type) && children.every(isTarget);
}

export function after(token: string, node: SyntaxNode): SyntaxNode {
  node.before = token;
  return node;
}

/** Each method steps over one construct and returns its node, which means nothing once the tokens have been given up. */
export class ExpressionParser {
  /** How many nodes with children have been made. No tree is higher. */
  branches = 0;
  private depth = 0;

  constructor(public tokens: Tokens) {}

  /** A node that ends with the token last read. */
  node(type: string, start: number, children: SyntaxNode[], hasComma = false): SyntaxNode {
    this.branches++;
    return { type, start, end: this.tokens.previousEnd, children, before: '', slot: 0, hasComma };
  }

  leaf(type: string): SyntaxNode {
    const { tokens } = this;
    const { start } = tokens;
    tokens.advance();
    return { type, start, end: tokens.previousEnd, children: NO_CHILDREN, before: '', slot: 0, hasComma: false };
  }

  name(): SyntaxNode {
    if (this.tokens.current !== 'identifier') this.tokens.giveUp();
    return this.leaf('identifier');
  }

  /** Expressions separated by commas, outside brackets. */
  list(): SyntaxNode {
    const { tokens } = this;
    const first = this.expression();
    if (tokens.current !== ',') return first;
    const items = [first];
    while (tokens.take(',') && !this.endsList()) items.push(this.item());
    return this.node('expression_list', first.start, items, true);
  }

  private endsList(): boolean {
    return this.tokens.current === 'end' || this.tokens.current === '=';
  }

  /** The `a, b in` of a loop. */
  loopTarget(): SyntaxNode {
    const { tokens } = this;
    let target = this.primary();
    if (tokens.current === ',') {
      const items = [target];
      while (tokens.take(',')) items.push(this.primary());
      target = this.node('expression_list', target.start, items, true);
    }
    if (!isTarget(target)) tokens.giveUp();
    tokens.expect('in');
    return target;
  }

  /** An expression where `:=` needs no parentheses of its own. */
  named(): SyntaxNode {
    const first = this.expression();
    if (first.type !== 'identifier' || !this.tokens.take(':=')) return first;
    return this.node('named_expression', first.start, [first, this.operation(BINDING.or)]);
  }

  expression(): SyntaxNode {
    const { tokens } = this;
    if (++this.depth > MAX_EVERYDAY_HEIGHT) tokens.giveUp();
    let node = tokens.current === 'lambda' ? this.lambda() : this.operation(BINDING.or);
    if (tokens.current === 'if') {
      tokens.advance();
      const test = this.operation(BINDING.or);
      tokens.expect('else');
      node = this.node('conditional_expression', node.start, [node, test, this.expression()]);
    }
    this.depth--;
    return node;
  }

  private lambda(): SyntaxNode {
    const { tokens } = this;
    const { start } = tokens;
    tokens.advance();
    const parts = tokens.take(':') ? [] : [this.parameters(':')];
    parts.push(this.expression());
    return this.node('lambda', start, parts);
  }

  /** Reads up to and including `closer`. Only those of a `def` have annotations. */
  parameters(closer: ')' | ':'): SyntaxNode {
    const { tokens } = this;
    const { start } = tokens;
    const parameters: SyntaxNode[] = [];
    while (tokens.current !== closer) {
      parameters.push(this.parameter(closer === ')'));
      if (!tokens.take(',')) break;
    }
    tokens.expect(closer);
    return this.node('parameters', start, parameters);
  }

  private parameter(annotated: boolean): SyntaxNode {
    const { tokens } = this;
    const { start, current } = tokens;
    if (current === '/') return this.leaf('positional_separator');
    const spread = tokens.take('*') || tokens.take('**');
    if (current === '*' && tokens.current === ',') return this.node('keyword_separator', start, NO_CHILDREN);
    let name = this.name();
    if (spread) name = this.node(current === '*' ? 'list_splat_pattern' : 'dictionary_splat_pattern', start, [name]);
    const annotation = annotated && tokens.take(':') ? this.expression() : undefined;
    if (spread || !tokens.take('=')) return annotation ? this.node('typed_parameter', start, [name, annotation]) : name;
    return annotation
      ? this.node('typed_default_parameter', start, [name, annotation, this.expression()])
      : this.node('default_parameter', start, [name, this.expression()]);
  }

  /** Operands and the operators between them that bind at least as tightly as `least`. */
  private operation(least: number): SyntaxNode {
    const { tokens } = this;
    if (++this.depth > MAX_EVERYDAY_HEIGHT) tokens.giveUp();
    let left = this.operand(least);
    while (tokens.binding >= least) {
      const { current: operator, binding } = tokens;
      if (binding === BINDING.comparison) {
        left = this.comparison(left);
        continue;
      }
      tokens.advance();
      const right = after(operator, this.operation(binding === BINDING.power ? binding : binding + 1));
      left = this.node(binding < BINDING.not ? 'boolean_operator' : 'binary_operator', left.start, [left, right]);
    }
    this.depth--;
    return left;
  }

  private comparison(first: SyntaxNode): SyntaxNode {
    const { tokens } = this;
    const operands = [first];
    while (tokens.binding === BINDING.comparison) {
      let operator = tokens.current;
      tokens.advance();
      if (operator === 'is' && tokens.take('not')) operator = 'is not';
      else if (operator === 'not') {
        tokens.expect('in');
        operator = 'not in';
      }
      if (operands.push(after(operator, this.operation(BINDING.bitwise))) > MAX_EVERYDAY_HEIGHT) tokens.giveUp();
    }
    return this.node('comparison_operator', first.start, operands);
  }

  private operand(least: number): SyntaxNode {
    const { tokens } = this;
    const { start, current } = tokens;
    switch (current) {
      case 'not':
        if (least > BINDING.not) tokens.giveUp();
        tokens.advance();
        return this.node('not_operator', start, [after(current, this.operation(BINDING.not))]);
      case '-':
      case '+':
      case '~':
        tokens.advance();
        return this.node('unary_operator', start, [after(current, this.operation(BINDING.unary))]);
      case 'await':
        tokens.advance();
        return this.node('await', start, [this.operation(BINDING.unary)]);
      default:
        return this.primary();
    }
  }

  primary(): SyntaxNode {
    const { tokens } = this;
    const { start } = tokens;
    for (let node = this.atom(); ;) {
      if (tokens.current === '.') {
        tokens.advance();
        node = this.node('attribute', start, [node, this.name()]);
      } else if (tokens.current === '(') node = this.node('call', start, [node, this.arguments(true)]);
      else if (tokens.current === '[') node = this.subscript(node);
      else return node;
    }
  }

  private atom(): SyntaxNode {
    const { tokens } = this;
    switch (tokens.current) {
      case 'identifier':
      case 'integer':
      case 'float':
        return this.leaf(tokens.current);
      case 'string':
        return this.strings();
      case 'None':
        return this.leaf('none');
      case 'True':
        return this.leaf('true');
      case 'False':
        return this.leaf('false');
      case '(':
        return this.sequence(')', 'tuple', 'generator_expression');
      case '[':
        return this.sequence(']', 'list', 'list_comprehension');
      case '{':
        return this.braces();
      case '...':
        return this.leaf('ellipsis');
      default:
        tokens.giveUp();
        return this.leaf('missing');
    }
  }

  private strings(): SyntaxNode {
    const first = this.string();
    if (this.tokens.current !== 'string') return first;
    const literals = [first];
    while (this.tokens.current === 'string') literals.push(this.string());
    return this.node('concatenated_string', first.start, literals);
  }

  private string(): SyntaxNode {
    const { tokens } = this;
    const { text, start, fields } = tokens;
    if (!fields) return this.leaf('string');
    const values = fields.map(({ open, valueEnd, close }) => {
      const inner = (this.tokens = new Tokens(text, open + 1, valueEnd));
      const value = this.node('interpolation', open, [this.expression()]);
      if (inner.current !== 'end' || !SIMPLE_SUFFIX.test(text.slice(valueEnd, close))) tokens.giveUp();
      return value;
    });
    this.tokens = tokens;
    tokens.advance();
    return this.node('string', start, values);
  }

  private subscript(object: SyntaxNode): SyntaxNode {
    const { tokens } = this;
    const parts = [object];
    let hasComma = false;
    tokens.advance();
    do {
      parts.push(this.index());
      if (!tokens.take(',')) break;
      hasComma = true;
    } while (tokens.current !== ']');
    tokens.expect(']');
    return this.node('subscript', object.start, parts, hasComma);
  }

  private index(): SyntaxNode {
    const { tokens } = this;
    const { start } = tokens;
    const first = tokens.current === ':' ? undefined : this.expression();
    if (first && tokens.current !== ':') return first;
    const bounds = first ? [first] : [];
    for (let slot = 1; slot <= 2 && tokens.take(':'); slot++) {
      if (tokens.current !== ':' && tokens.current !== ',' && tokens.current !== ']')
        bounds.push({ ...this.expression(), slot });
    }
    return this.node('slice', start, bounds);
  }

  /** The bases of a class cannot be a `generator`. */
  arguments(generator: boolean): SyntaxNode {
    const { tokens } = this;
    const { start } = tokens;
    const items: SyntaxNode[] = [];
    tokens.advance();
    while (tokens.current !== ')') {
      if (tokens.current === '*') items.push(this.spread('list_splat', BINDING.or));
      else if (tokens.current === '**') items.push(this.spread('dictionary_splat', BINDING.or));
      else {
        const value = this.expression();
        if (generator && items.length === 0 && this.startsLoop())
          return this.comprehension('generator_expression', start, value, ')');
        const keyword = value.type === 'identifier' && tokens.take('=');
        items.push(keyword ? this.node('keyword_argument', value.start, [value, this.expression()]) : value);
      }
      if (!tokens.take(',')) break;
    }
    tokens.expect(')');
    return this.node('argument_list', start, items);
  }

  private spread(type: string, least: number): SyntaxNode {
    const { start } = this.tokens;
    this.tokens.advance();
    return this.node(type, start, [this.operation(least)]);
  }

  /** Outside brackets the grammar lets a star unpack little but a name. */
  private item(): SyntaxNode {
    const { start } = this.tokens;
    return this.tokens.take('*') ? this.node('list_splat', start, [this.name()]) : this.expression();
  }

  private sequence(closer: string, type: string, comprehension: string): SyntaxNode {
    const { tokens } = this;
    const { start } = tokens;
    const items: SyntaxNode[] = [];
    let hasComma = false;
    tokens.advance();
    while (tokens.current !== closer) {
      const starred = tokens.current === '*';
      const item = starred ? this.spread('list_splat', BINDING.bitwise) : this.named();
      if (!hasComma && !starred && this.startsLoop()) return this.comprehension(comprehension, start, item, closer);
      if (joinedRows(tokens.text, item)) tokens.giveUp();
      items.push(item);
      if (!tokens.take(',')) break;
      hasComma = true;
    }
    tokens.expect(closer);
    const grouping = type === 'tuple' && items.length > 0 && !hasComma;
    if (grouping && items[0]?.type === 'list_splat') tokens.giveUp();
    return this.node(grouping ? 'parenthesized_expression' : type, start, items, hasComma);
  }

  private braces(): SyntaxNode {
    const { tokens } = this;
    const { start } = tokens;
    const items: SyntaxNode[] = [];
    let pairs = true;
    tokens.advance();
    while (tokens.current !== '}') {
      if (pairs && tokens.current === '**') items.push(this.spread('dictionary_splat', BINDING.bitwise));
      else {
        let item = this.expression();
        if (items.length === 0) pairs = tokens.current === ':';
        if (pairs) {
          tokens.expect(':');
          item = this.node('pair', item.start, [item, this.expression()]);
        }
        if (items.length === 0 && this.startsLoop())
          return this.comprehension(pairs ? 'dictionary_comprehension' : 'set_comprehension', start, item, '}');
        items.push(item);
      }
      if (!tokens.take(',')) break;
    }
    tokens.expect('}');
    return this.node(pairs ? 'dictionary' : 'set', start, items);
  }

  private startsLoop(): boolean {
    return this.tokens.current === 'for' || this.tokens.current === 'async';
  }

  private comprehension(type: string, start: number, element: SyntaxNode, closer: string): SyntaxNode {
    const { tokens } = this;
    if (++this.depth > MAX_EVERYDAY_HEIGHT) tokens.giveUp();
    const parts = [element];
    while (this.startsLoop()) {
      const clause = tokens.start;
      tokens.take('async');
      tokens.expect('for');
      parts.push(this.node('for_in_clause', clause, [this.loopTarget(), this.operation(BINDING.or)]));
      while (tokens.take('if')) parts.push(this.node('if_clause', tokens.start, [this.operation(BINDING.or)]));
      if (parts.length > MAX_EVERYDAY_HEIGHT) tokens.giveUp();
    }
    tokens.expect(closer);
    this.depth--;
    return this.node(type, start, parts);
  }
}
