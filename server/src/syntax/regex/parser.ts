/** Parses the syntax of Python's `re` module. */
import { ANY_CLASS, classOf, LINE_CLASS, literalOf } from './character-classes';
import type { RegexFlags } from './language';
import { Scanner } from './scanner';
import { fixedWidth, sequence, type GroupTerm, type Term } from './tree';

/** Every walk of the tree recurses, so its depth is bounded here. Real patterns stay below 20. */
const MAX_NESTING = 100;
/** Python's own limit. */
const MAX_COUNT = 2 ** 32 - 2;

const QUANTIFIER = /[*+?]|\{(?!\})(\d*)(?:,(\d*))?\}/y;
const COMMENT = /\(\?#(?:[^)\\]|\\[^])*\)/y;
const VERBOSE_FILLER = /[ \t\n\r\f\v]+|#[^\n]*/y;
const INLINE_FLAGS = /([aiLmsux]*)(?:-([imsx]+))?([:)])/y;
/** Three octal digits are a character instead. */
const GROUP_NUMBER = /(?![0-7]{3})[1-9]\d?/y;
const IDENTIFIER = /^[\p{XID_Start}_]\p{XID_Continue}*$/u;

/** Throws a PatternError for what Python's `re` rejects. */
export function parsePattern(pattern: string, flags: RegexFlags): Term {
  const parser = new Parser(pattern, flags);
  const term = parser.pattern();
  // Before Python 3.11 a flag group such as `(?i)` could stand anywhere, and governed the whole pattern.
  return parser.globalFlags === flags ? term : new Parser(pattern, parser.globalFlags).pattern();
}

function withFlags(flags: RegexFlags, on: string, off: string): RegexFlags {
  const flag = (letter: string, before = false): boolean => on.includes(letter) || (before && !off.includes(letter));
  return {
    ignoreCase: flag('i', flags.ignoreCase),
    multiline: flag('m', flags.multiline),
    dotAll: flag('s', flags.dotAll),
    verbose: flag('x', flags.verbose),
    ascii: flag('a', flags.ascii) && !on.includes('u'),
  };
}

class Parser extends Scanner {
  private depth = 0;
  private groupCount = 0;
  private highestCondition = 0;
  private readonly names = new Map<string, number>();
  /** Has an entry for each group that is closed. */
  private readonly widths = new Map<number, number | undefined>();
  private flags: RegexFlags;

  constructor(
    text: string,
    public globalFlags: RegexFlags,
  ) {
    super(text);
    this.flags = globalFlags;
  }

  pattern(): Term {
    const term = this.choice();
    if (this.peek() !== '') this.fail('unbalanced parenthesis');
    if (this.highestCondition > this.groupCount) this.fail(`invalid group reference ${this.highestCondition}`);
    return term;
  }

  private choice(): Term {
    const first = this.branch();
    const items = [first];
    while (this.eat('|')) items.push(this.branch());
    return items.length === 1 ? first : { kind: 'choice', items };
  }

  private branch(): Term {
    const items: Term[] = [];
    let repeated = false;
    for (let char = this.peek(); char !== '' && char !== '|' && char !== ')'; char = this.peek()) {
      if ((this.flags.verbose && this.take(VERBOSE_FILLER)) || (char === '(' && this.take(COMMENT))) continue;
      const start = this.at;
      const quantifier = '*+?{'.includes(char) ? this.take(QUANTIFIER) : null;
      if (quantifier) {
        if (repeated) this.fail('multiple repeat', start);
        const body = items.pop();
        if (!body || body.kind === 'anchor' || body.kind === 'boundary') this.fail('nothing to repeat', start);
        items.push(this.repeat(body, quantifier));
      } else {
        const atom = this.atom();
        if (atom) items.push(atom);
      }
      repeated = quantifier !== null;
    }
    const only = items.length === 1 ? items[0] : undefined;
    // An anchor stays wrapped, since `(?:^)*` is allowed where `^*` is not.
    return only && only.kind !== 'anchor' && only.kind !== 'boundary' ? only : { kind: 'sequence', items };
  }

  private repeat(body: Term, [sign, low, high]: RegExpExecArray): Term {
    const min = low === undefined ? Number(sign === '+') : Number(low);
    const upper = sign === '?' ? '1' : (high ?? low);
    const max = upper ? Number(upper) : Infinity;
    if (min > MAX_COUNT || (upper && max > MAX_COUNT)) this.fail('the repetition number is too large');
    if (max < min) this.fail('min repeat greater than max repeat');
    const lazy = this.eat('?');
    const repeat: Term = { kind: 'repeat', body, min, max, lazy };
    return !lazy && this.eat('+') ? { kind: 'atomic', body: repeat } : repeat;
  }

  private atom(): Term | undefined {
    const { flags } = this;
    const code = this.codePoint();
    switch (String.fromCodePoint(code)) {
      case '.':
        return { kind: 'char', chars: flags.dotAll ? ANY_CLASS : LINE_CLASS };
      case '^':
        return { kind: 'anchor', at: flags.multiline ? 'line-start' : 'start' };
      case '$':
        return { kind: 'anchor', at: flags.multiline ? 'line-end' : 'last-line-end' };
      case '[': {
        const negated = this.eat('^');
        return { kind: 'char', chars: classOf(this.classItems(), negated, flags) };
      }
      case '\\':
        return this.escaped();
      case '(':
        return this.parenthesised();
      default:
        return { kind: 'char', chars: literalOf(code, flags) };
    }
  }

  private escaped(): Term {
    if (this.eat('A')) return { kind: 'anchor', at: 'start' };
    if (this.eat('Z') || this.eat('z')) return { kind: 'anchor', at: 'end' };
    const negative = this.eat('B');
    if (negative || this.eat('b')) return { kind: 'boundary', negative, word: classOf(['w'], false, this.flags) };
    const number = this.take(GROUP_NUMBER);
    if (number) return this.reference(Number(number[0]));
    const value = this.escape();
    const chars = typeof value === 'string' ? classOf([value], false, this.flags) : literalOf(value, this.flags);
    return { kind: 'char', chars };
  }

  private reference(index: number): Term {
    if (index > this.groupCount) this.fail(`invalid group reference ${index}`);
    if (!this.widths.has(index)) this.fail('cannot refer to an open group');
    return { kind: 'reference', index, ignoreCase: this.flags.ignoreCase ?? false, width: this.widths.get(index) };
  }

  private groupNamed(name: string): number {
    return this.names.get(name) ?? this.fail(`unknown group name '${name}'`);
  }

  private parenthesised(): Term | undefined {
    const start = this.at - 1;
    if (this.eat('?P=')) return this.reference(this.groupNamed(this.until(')')));
    const outer = this.flags;
    const extension = this.eat('?');
    const inline = extension ? this.take(INLINE_FLAGS) : null;
    if (inline) {
      const [, on = '', off = '', end] = inline;
      if ([...off].some((letter) => on.includes(letter))) this.fail('bad inline flags: flag turned on and off', start);
      this.flags = withFlags(outer, on, off);
      if (end === ')') {
        if (on === '' || off !== '') this.fail('bad inline flags', start);
        this.globalFlags = withFlags(this.globalFlags, on, off);
        return undefined;
      }
    }
    if (++this.depth > MAX_NESTING) this.fail(`groups nested more than ${MAX_NESTING} deep`, start);
    const term = inline ? this.choice() : extension ? this.extension() : this.group(undefined);
    if (!this.eat(')')) this.fail('missing ), unterminated subpattern', start);
    this.depth--;
    this.flags = outer;
    return term;
  }

  private extension(): Term {
    if (this.eat('P<')) return this.group(this.until('>'));
    if (this.eat('>')) return { kind: 'atomic', body: this.choice() };
    if (this.eat('(')) return this.conditional(this.until(')'));
    if (this.eat('#')) this.fail('missing ), unterminated comment');
    const look = this.take(/<?[=!]/y)?.[0] ?? this.fail(`unknown extension ?${this.peek()}`);
    const body = this.choice();
    const behind = look.startsWith('<')
      ? (fixedWidth(body) ?? this.fail('look-behind requires fixed-width pattern'))
      : undefined;
    return { kind: 'look', negative: look.endsWith('!'), behind, body };
  }

  private group(name: string | undefined): GroupTerm {
    const index = ++this.groupCount;
    if (name !== undefined) {
      if (!IDENTIFIER.test(name)) this.fail(`bad character in group name '${name}'`);
      if (this.names.has(name)) this.fail(`redefinition of group name '${name}'`);
      this.names.set(name, index);
    }
    const body = this.choice();
    this.widths.set(index, fixedWidth(body));
    return { kind: 'group', index, name, body };
  }

  private conditional(condition: string): Term {
    const index = /^\d+$/.test(condition) ? Number(condition) : this.groupNamed(condition);
    if (index === 0) this.fail('bad group number');
    this.highestCondition = Math.max(this.highestCondition, index);
    const yes = this.branch();
    const no = this.eat('|') ? this.branch() : sequence();
    if (this.peek() === '|') this.fail('conditional backref with more than two branches');
    return { kind: 'conditional', index, items: [yes, no] };
  }
}
