/**
 * Every line of a file must be checked for syntax errors, though few are ever lowered. This recognises everyday Python
 * many times faster than tree-sitter parses it, and builds nothing. It only ever vouches for a line: whatever it does
 * not know goes to the grammar.
 */
import { MAX_EXPRESSION_DEPTH } from '../limits';
import type { Line } from '../scanning/outline';
import { Tokens } from './tokens';

const SIMPLE_SUFFIX = /^(?:![rsa])?(?::[^{}\n]*)?$/;

/** Whether `line` is sure to parse, and to lower within the limits. */
export function isPlainlyValid(text: string, line: Line): boolean {
  const tokens = new Tokens(text, line.head, line.end);
  return new Recognizer(tokens, 0).line(line) && tokens.current === 'end';
}

/** Each method steps over one construct, and returns whether it knew it. */
class Recognizer {
  /** Whether what was last read can be assigned to. */
  private assignable = false;
  /** No less than the height of the tree of the expressions read so far within the current brackets. */
  private height = 0;

  constructor(
    private readonly tokens: Tokens,
    private depth: number,
  ) {}

  line({ kind }: Line): boolean {
    const { tokens } = this;
    switch (kind) {
      case 'simple':
        return this.statement();
      case 'def':
        return (
          tokens.take('name') && tokens.take('(') && this.parameters(')') && (!tokens.take('->') || this.expression())
        );
      case 'class':
        return tokens.take('name') && (!tokens.take('(') || this.arguments());
      case 'for':
        return this.loop() && this.list();
      case 'with':
      case 'except':
        do {
          if (!this.expression() || (tokens.take('as') && !tokens.take('name'))) return false;
        } while (kind === 'with' && tokens.take(','));
        return true;
      case 'if':
      case 'elif':
      case 'while':
      case 'decorator':
        return this.expression();
      default:
        return false;
    }
  }

  private statement(): boolean {
    const { tokens } = this;
    if (tokens.take('return')) return tokens.current === 'end' || this.list();
    if (tokens.take('raise'))
      return tokens.current === 'end' || (this.expression() && (!tokens.take('from') || this.expression()));
    if (tokens.take('assert') || tokens.take('del'))
      return this.expression() && (!tokens.take(',') || this.expression());
    if (tokens.take('import')) return this.importedNames('end');
    if (tokens.take('from')) return this.importFrom();
    if (tokens.take('break') || tokens.take('continue')) return true;
    if (tokens.current === 'yield') return this.value();
    if (!this.list()) return false;
    if (this.assignable && tokens.take('augment')) return this.value();
    if (this.assignable && tokens.take(':')) return this.expression() && (!tokens.take('=') || this.value());
    while (this.assignable && tokens.take('=')) if (!this.value()) return false;
    return true;
  }

  private value(): boolean {
    if (!this.tokens.take('yield')) return this.list();
    const known = this.tokens.current === 'end' || this.list();
    this.assignable = false;
    return known;
  }

  private dottedName(): boolean {
    do if (!this.tokens.take('name')) return false;
    while (this.tokens.take('.'));
    return true;
  }

  private importFrom(): boolean {
    const { tokens } = this;
    let relative = false;
    while (tokens.take('.')) relative = true;
    if (!((relative && tokens.current === 'import') || this.dottedName()) || !tokens.take('import')) return false;
    return this.importedNames(tokens.take('(') ? ')' : 'end');
  }

  private importedNames(closer: string): boolean {
    const { tokens } = this;
    do if (!this.dottedName() || (tokens.take('as') && !tokens.take('name'))) return false;
    while (tokens.take(',') && tokens.current !== closer);
    return tokens.take(closer);
  }

  private parameters(closer: string): boolean {
    const { tokens } = this;
    while (tokens.current !== closer) {
      const star = tokens.take('*');
      const spread = star || tokens.take('**');
      if (!(star && tokens.current === ',')) {
        if (!tokens.take('name') || (closer === ')' && tokens.take(':') && !this.expression())) return false;
        if (!spread && tokens.take('=') && !this.expression()) return false;
      }
      if (!tokens.take(',')) break;
    }
    return tokens.take(closer);
  }

  /** Expressions separated by commas, outside brackets. */
  private list(): boolean {
    let assignable = true;
    do {
      if (!this.expression()) return false;
      assignable &&= this.assignable;
    } while (this.tokens.take(','));
    this.assignable = assignable;
    return true;
  }

  /** The `a, b in` of a loop. */
  private loop(): boolean {
    do if (!this.tokens.take('name')) return false;
    while (this.tokens.take(','));
    return this.tokens.take('in');
  }

  /** Without `conditional` it stops at `if`, as a comprehension's clauses do. */
  private expression(conditional = true): boolean {
    if (++this.depth > MAX_EXPRESSION_DEPTH) return false;
    const { tokens, height: siblings } = this;
    this.height = 0;
    let levels = 0;
    let operators = 0;
    let needsElse = false;
    for (let negatable = true; ; operators++) {
      if (conditional && operators === 0 && tokens.take('lambda')) {
        if (!this.parameters(':')) return false;
        levels += 2;
      }
      while (negatable && tokens.take('not')) levels++;
      while (tokens.take('-') || tokens.take('~')) levels++;
      if (tokens.take('await')) levels++;
      operators += Math.sign(levels);
      if (!this.atom()) return false;
      for (; tokens.current === '.' || tokens.current === '(' || tokens.current === '['; this.height++) {
        if (!this.trailer()) return false;
      }
      negatable = tokens.take('and') || tokens.take('or');
      if (negatable || this.infix()) continue;
      if (tokens.take('not')) {
        if (!tokens.take('in')) return false;
      } else if (conditional && tokens.take(needsElse ? 'else' : 'if')) {
        needsElse = !needsElse;
        negatable = true;
      } else break;
    }
    if (operators > 0) this.assignable = false;
    // Three levels are for the atom, and for a star, slice or tuple that the caller puts around it.
    this.height = Math.max(siblings, this.height + levels + operators + 3);
    this.depth--;
    return !needsElse && this.height < MAX_EXPRESSION_DEPTH;
  }

  private infix(): boolean {
    const { tokens } = this;
    switch (tokens.current) {
      case 'infix':
      case '+':
      case '-':
      case '*':
      case '**':
      case 'in':
        tokens.advance();
        return true;
      case 'is':
        tokens.advance();
        tokens.take('not');
        return true;
      default:
        return false;
    }
  }

  private atom(): boolean {
    const { tokens } = this;
    this.assignable = tokens.take('name');
    if (this.assignable || tokens.take('literal')) return true;
    let known = false;
    if (tokens.take('(')) known = this.items(')');
    else if (tokens.take('[')) known = this.items(']');
    else if (tokens.take('{')) known = this.items('}');
    else while (tokens.current === 'string') if (!(known = this.string())) break;
    this.assignable = false;
    return known;
  }

  private string(): boolean {
    const { text, fields } = this.tokens;
    for (const { open, valueEnd, close } of fields) {
      const tokens = new Tokens(text, open + 1, valueEnd);
      const field = new Recognizer(tokens, this.depth);
      if (!field.expression() || tokens.current !== 'end' || !SIMPLE_SUFFIX.test(text.slice(valueEnd, close)))
        return false;
      this.height = Math.max(this.height, field.height);
    }
    this.tokens.advance();
    return true;
  }

  private trailer(): boolean {
    const { tokens } = this;
    const call = tokens.take('(');
    const known = call ? this.arguments() : tokens.take('.') ? tokens.take('name') : tokens.take('[') && this.indices();
    this.assignable = !call;
    return known;
  }

  private indices(): boolean {
    const { tokens } = this;
    do {
      if (tokens.current !== ':' && !this.expression()) return false;
      if (tokens.take(':') && tokens.current !== ']' && !this.expression()) return false;
    } while (tokens.take(','));
    return tokens.take(']');
  }

  private arguments(): boolean {
    const { tokens } = this;
    for (let first = true; tokens.current !== ')'; first = false) {
      const spread = tokens.take('*') || tokens.take('**');
      const keyword = !spread && tokens.current === 'name' && tokens.isFollowedByEquals();
      if (keyword && !(tokens.take('name') && tokens.take('='))) return false;
      if (!this.expression()) return false;
      if (first && !spread && !keyword && this.depth > 0 && tokens.current === 'for') return this.clauses(')');
      if (!tokens.take(',')) break;
    }
    return tokens.take(')');
  }

  /** The inside of a tuple, list, set, dict or comprehension. */
  private items(closer: string): boolean {
    const { tokens } = this;
    let pairs = false;
    for (let first = true; tokens.current !== closer; first = false) {
      if (!this.expression()) return false;
      if (first) pairs = closer === '}' && tokens.current === ':';
      if (pairs && !(tokens.take(':') && this.expression())) return false;
      if (first && tokens.current === 'for') return this.clauses(closer);
      if (!tokens.take(',')) break;
    }
    return tokens.take(closer);
  }

  private clauses(closer: string): boolean {
    const { tokens } = this;
    for (; tokens.take('for'); this.height++) {
      if (!this.loop()) return false;
      do if (!this.expression(false)) return false;
      while (tokens.take('if'));
    }
    return tokens.take(closer);
  }
}
