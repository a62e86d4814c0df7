/**
 * Parses everyday Python many times faster than tree-sitter does, into nodes that lower to the same tree as the
 * grammar's. It never calls a line invalid: whatever it does not know goes to the grammar.
 * Annotations are read as Python reads them, where the grammar would group `a[b] | c | d` from the right.
 */
import { MAX_EVERYDAY_HEIGHT } from '../limits';
import type { SyntaxNode } from '../parsing/syntax-node';
import type { Line } from '../scanning/outline';
import { ExpressionParser, after, isTarget } from './expressions';
import { Tokens } from './tokens';

const AUGMENTING = new Set(['+=', '-=', '*=', '/=', '//=', '%=', '**=', '&=', '|=', '^=', '@=', '<<=', '>>=']);

/** The statement that the grammar would make of the line's draft. If there is one, it lowers without a problem. */
export function parseEveryday(text: string, line: Line): SyntaxNode | undefined {
  const parser = new LineParser(new Tokens(text, line.head, line.end));
  const statement = parser.line(line);
  if (parser.tokens.current !== 'end') return undefined;
  return parser.branches < MAX_EVERYDAY_HEIGHT || isLowerThan(MAX_EVERYDAY_HEIGHT, statement) ? statement : undefined;
}

function isLowerThan(height: number, { children }: SyntaxNode): boolean {
  return children.length === 0 || (height > 1 && children.every((inner) => isLowerThan(height - 1, inner)));
}

class LineParser extends ExpressionParser {
  line({ kind, head }: Line): SyntaxNode {
    switch (kind) {
      case 'simple':
        return this.statement();
      case 'if':
      case 'elif':
      case 'while':
        return this.node('return_statement', head, [this.named()]);
      case 'def':
        return this.function();
      case 'class': {
        const parts = [this.name()];
        if (this.tokens.current === '(') parts.push(this.arguments(false));
        return this.node('class_definition', head, parts);
      }
      case 'for':
        return this.node('for_statement', head, [this.loopTarget(), this.list()]);
      case 'with':
      case 'except':
        return this.node('return_statement', head, [this.aliases()]);
      case 'decorator':
        return this.node('return_statement', head, [this.expression()]);
      default:
        this.tokens.giveUp();
        return this.leaf('missing');
    }
  }

  private function(): SyntaxNode {
    const name = this.name();
    this.tokens.expect('(');
    const parts = [name, this.parameters(')')];
    if (this.tokens.take('->')) parts.push(this.expression());
    return this.node('function_definition', name.start, parts);
  }

  /** `a as b, c` */
  private aliases(): SyntaxNode {
    const first = this.alias();
    const items = [first];
    while (this.tokens.take(',')) items.push(this.alias());
    return items.length === 1 ? first : this.node('expression_list', first.start, items, true);
  }

  private alias(): SyntaxNode {
    const value = this.expression();
    if (!this.tokens.take('as')) return value;
    const target = this.primary();
    return this.node('as_pattern', value.start, [value, this.node('as_pattern_target', target.start, [target])]);
  }

  private statement(): SyntaxNode {
    const { tokens } = this;
    const { start, current } = tokens;
    switch (current) {
      case 'return':
        return this.node('return_statement', start, this.isBare() ? [] : [this.list()]);
      case 'raise': {
        const parts = this.isBare() ? [] : [this.expression()];
        if (tokens.take('from')) parts.push(this.expression());
        return this.node('raise_statement', start, parts);
      }
      case 'assert': {
        tokens.advance();
        const parts = [this.expression()];
        if (tokens.take(',')) parts.push(this.expression());
        return this.node('assert_statement', start, parts);
      }
      case 'del':
        tokens.advance();
        return this.node('delete_statement', start, [this.list()]);
      case 'import':
        tokens.advance();
        return this.node('import_statement', start, this.importedNames([], 'end'));
      case 'from':
        return this.importFrom();
      case 'break':
        return this.leaf('break_statement');
      case 'continue':
        return this.leaf('continue_statement');
      case 'global':
      case 'nonlocal':
        tokens.advance();
        return this.node(`${current}_statement`, start, this.names(','));
      default:
        return this.node('expression_statement', start, [this.assignment()]);
    }
  }

  /** Steps over a keyword, and tells whether nothing follows it. */
  private isBare(): boolean {
    this.tokens.advance();
    return this.tokens.current === 'end';
  }

  private assignment(): SyntaxNode {
    const { tokens } = this;
    const { start, text } = tokens;
    // Python 2's `print >>file` would pass for a shift.
    if (text.startsWith('print', start) && /^print\b(?! *\()/.test(text.slice(start, start + 9))) tokens.giveUp();
    const left = this.value();
    const operator = tokens.current;
    if (operator === 'end') return left;
    if (!isTarget(left)) tokens.giveUp();
    if (tokens.take(':')) {
      const parts = [left, after(':', this.expression())];
      if (tokens.take('=')) parts.push(after('=', this.value()));
      return this.node('assignment', start, parts);
    }
    if (operator === '=') return this.assigned(left, 0);
    if (!AUGMENTING.has(operator)) tokens.giveUp();
    tokens.advance();
    return this.node('augmented_assignment', start, [left, after(operator, this.value())]);
  }

  /** The `= value` after a target, where the value may be a further target. */
  private assigned(target: SyntaxNode, earlier: number): SyntaxNode {
    const { tokens } = this;
    tokens.advance();
    let value = this.value();
    if (tokens.current === '=' && earlier < MAX_EVERYDAY_HEIGHT && isTarget(value))
      value = this.assigned(value, earlier + 1);
    return this.node('assignment', target.start, [target, after('=', value)]);
  }

  private value(): SyntaxNode {
    const { tokens } = this;
    const { start, current } = tokens;
    if (current !== 'yield') return this.list();
    if (this.isBare()) return this.node('yield', start, []);
    return this.node('yield', start, [tokens.take('from') ? after('from', this.expression()) : this.list()]);
  }

  private names(separator: string): SyntaxNode[] {
    const names = [this.name()];
    while (this.tokens.take(separator)) names.push(this.name());
    return names;
  }

  private dottedName(): SyntaxNode {
    return this.node('dotted_name', this.tokens.start, this.names('.'));
  }

  private importFrom(): SyntaxNode {
    const { tokens } = this;
    const { start } = tokens;
    tokens.advance();
    const parts = [tokens.current === 'identifier' ? this.dottedName() : this.relativeModule()];
    tokens.expect('import');
    if (tokens.current === '*' && !tokens.text.slice(start, tokens.start).includes('__future__'))
      parts.push(this.leaf('wildcard_import'));
    else this.importedNames(parts, tokens.take('(') ? ')' : 'end');
    return this.node('import_from_statement', start, parts);
  }

  private relativeModule(): SyntaxNode {
    const { tokens } = this;
    const { start } = tokens;
    if (!tokens.take('...')) tokens.expect('.');
    while (tokens.take('.') || tokens.take('...'));
    const parts = [this.node('import_prefix', start, [])];
    if (tokens.current !== 'import') parts.push(this.dottedName());
    return this.node('relative_import', start, parts);
  }

  /** Adds to `names`, and returns it. */
  private importedNames(names: SyntaxNode[], closer: string): SyntaxNode[] {
    const { tokens } = this;
    do {
      const name = this.dottedName();
      names.push(tokens.take('as') ? this.node('aliased_import', name.start, [name, this.name()]) : name);
    } while (tokens.take(',') && tokens.current !== closer);
    tokens.expect(closer);
    return names;
  }
}
