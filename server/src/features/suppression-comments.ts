/** Finds `# tornado-taint: ignore[RULE] reason` comments, and the lines that each one covers. */

export interface SuppressionComment {
  /** Zero-based, like `first` and `last`. */
  readonly line: number;
  /** As written; empty when the comment names none. */
  readonly rules: readonly string[];
  readonly first: number;
  readonly last: number;
}

const DIRECTIVE = /(?:#|<!--)-?[ \t]*tornado-taint[ \t]*:[ \t]*ignore\b(?:[ \t]*\[([^\]]*)\])?/g;
const LINE_END = /\r\n?|\n/;
/** These never start a line inside brackets, so they end a statement whose bracket is still being typed. */
const STATEMENT_START =
  /^\s*(?:def|async\s+def|class|return|raise|import|try|except|finally|while|with|elif|pass|assert|del)\b/;

export function mayHaveSuppressions(text: string | undefined): boolean {
  return text?.includes('tornado-taint') ?? false;
}

export function readSuppressionComments(text: string, language: 'python' | 'template'): SuppressionComment[] {
  if (!mayHaveSuppressions(text)) return [];
  const lines = text.split(LINE_END);
  return language === 'python' ? inPython(lines) : inTemplate(lines);
}

function directives(comment: string, line: number): Pick<SuppressionComment, 'line' | 'rules'>[] {
  return [...comment.matchAll(DIRECTIVE)].map((match) => ({
    line,
    rules: (match[1] ?? '').split(/[\s,]+/).filter(Boolean),
  }));
}

/** A comment covers its own line, and the next too when nothing but comments stands on its own. */
function inTemplate(lines: readonly string[]): SuppressionComment[] {
  return lines.flatMap((text, line) => {
    const found = directives(text, line);
    const alone = found.length > 0 && text.replace(/^\s*#.*|\{#.*?#\}|<!--.*?-->/g, '').trim() === '';
    return found.map((directive) => ({ ...directive, first: line, last: alone ? line + 1 : line }));
  });
}

/** A comment covers the logical line that it is part of, or that follows its block of comments. */
function inPython(lines: readonly string[]): SuppressionComment[] {
  const comments: SuppressionComment[] = [];
  const scanner = new LineScanner();
  let waiting: Pick<SuppressionComment, 'line' | 'rules'>[] = [];
  let first = 0;
  const endStatement = (last: number): void => {
    for (const directive of waiting) comments.push({ ...directive, first, last });
    waiting = [];
    first = last + 1;
  };
  lines.forEach((text, line) => {
    if (scanner.abandonBrackets(text)) endStatement(line - 1);
    const comment = scanner.scan(text);
    waiting.push(...directives(comment, line));
    if (!scanner.continues() && (comment === '' || comment !== text.trimStart())) endStatement(line);
  });
  endStatement(lines.length - 1);
  return comments;
}

/** Just enough of Python's tokenizer to tell comments from strings and to see where a logical line ends. */
class LineScanner {
  private depth = 0;
  private quote = '';
  private backslash = false;

  continues(): boolean {
    return this.depth > 0 || this.quote !== '' || this.backslash;
  }

  abandonBrackets(nextLine: string): boolean {
    if (this.depth === 0 || this.quote !== '' || !STATEMENT_START.test(nextLine)) return false;
    this.depth = 0;
    return true;
  }

  /** Returns the line's comment, if any. */
  scan(text: string): string {
    this.backslash = false;
    for (let index = 0; index < text.length; index++) {
      const char = text.charAt(index);
      if (char === '\\') this.backslash = ++index === text.length;
      else if (this.quote !== '') {
        if (!text.startsWith(this.quote, index)) continue;
        index += this.quote.length - 1;
        this.quote = '';
      } else if (char === '#') return text.slice(index);
      else if (char === '"' || char === "'") {
        this.quote = text.startsWith(char.repeat(3), index) ? char.repeat(3) : char;
        index += this.quote.length - 1;
      } else if ('([{'.includes(char)) this.depth++;
      else if (')]}'.includes(char)) this.depth = Math.max(0, this.depth - 1);
    }
    if (this.quote.length === 1 && !this.backslash) this.quote = '';
    return '';
  }
}
