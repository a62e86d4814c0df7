/** The Python program that a template becomes. The dialects feed it tags in order; it keeps the blocks well formed. */
import type { Span, SyntaxProblem } from '../ast';
import { MAX_BLOCK_DEPTH } from '../python/limits';
import { logicalLines, oneLine } from './embedded-python';
import { call, generated, joined, quoted, textOf, type Copied, type Fragment, type Generated } from './fragment';

/** Leaves room for the block that goes too far, and for one that the translation adds inside it. */
const MAX_NESTING = MAX_BLOCK_DEPTH - 2;
/** A file with more is no template of this dialect, and recovering from each may cost a pass over it. */
const MAX_PROBLEMS = 200;

const SYNTAX_ERROR = 'Syntax error';

/** For each clause, those that it can follow. */
const FOLLOWS: Partial<Record<string, readonly string[]>> = {
  elif: ['if', 'elif'],
  else: ['if', 'elif', 'for', 'while', 'except'],
  except: ['try', 'except'],
  finally: ['try', 'except', 'else'],
};

/** Stand-ins for headers that cannot be read, so that their bodies still are. */
const UNKNOWN_HEADERS: Partial<Record<string, string>> = {
  if: 'if ...',
  elif: 'elif ...',
  for: 'while ...',
  while: 'while ...',
  with: 'with ...',
  except: 'except ...',
};

/** The Python that makes a header a whole statement. */
const PRELUDES: Partial<Record<string, string>> = {
  elif: 'if 0: pass\n',
  else: 'if 0: pass\n',
  except: 'try: pass\n',
  finally: 'try: pass\n',
};

export interface Block {
  /** The tag's name, as its end tag or a message calls it. */
  readonly name: string;
  readonly tag: Span;
  /** With none, the body runs in line. */
  readonly header?: Fragment;
  /** Moves the block, if it is outermost, ahead of the template's body. */
  readonly hoisted?: boolean;
  /** Runs before the body ends, and after it. */
  readonly closing?: (end: Span) => void;
  readonly closed?: (end: Span) => void;
}

interface OpenBlock extends Block {
  clause: string;
}

export class Translation {
  readonly problems: SyntaxProblem[] = [];
  /** The function that `{% autoescape %}` names; null for None. */
  autoescape?: string | null;
  private readonly sections: Record<'parents' | 'hoisted' | 'body', Fragment[]> = {
    parents: [],
    hoisted: [],
    body: [],
  };
  private readonly blocks: OpenBlock[] = [];
  private depth = 0;
  private names = 0;
  private overflowed = false;

  constructor(
    readonly text: string,
    /** Says what is wrong with a piece of Python, if anything. */
    private readonly faultIn: (code: string) => string | undefined,
  ) {}

  /** Whether the rest of the template is to be left unread. */
  get abandoned(): boolean {
    return this.overflowed || this.problems.length > MAX_PROBLEMS;
  }

  get innermost(): Block | undefined {
    return this.blocks.at(-1);
  }

  isInside(...names: string[]): boolean {
    return this.blocks.some((block) => names.includes(block.name));
  }

  problem(offset: number, message: string): void {
    if (this.abandoned) return;
    this.problems.push({ offset, message });
    if (this.problems.length === MAX_PROBLEMS) {
      this.problems.push({
        offset,
        message: `The limit of ${MAX_PROBLEMS} syntax errors is reached; the rest of the template is not read.`,
      });
    }
  }

  /** A name that no template uses. */
  freshName(purpose: string): string {
    return `__${purpose}_${++this.names}__`;
  }

  add(tag: Span, ...parts: Fragment[]): void {
    const section = this.blocks[0]?.hoisted ? this.sections.hoisted : this.sections.body;
    section.push(generated(tag, ' '.repeat(this.depth), ...parts, '\n'));
  }

  addText(start: number, end: number, text = this.text.slice(start, end)): void {
    if (text !== '') this.add({ start, end }, `__text__(${quoted(text)})`);
  }

  addParent(tag: Span, name: Fragment): void {
    this.sections.parents.push(generated(tag, call(tag, '__extends__', name), '\n'));
  }

  /** Whether some Python parses; if not, that is a problem of this tag. */
  check(tag: Span, code: Fragment | undefined, what: string): code is Fragment {
    const fault = code === undefined ? SYNTAX_ERROR : this.faultIn(`${textOf(code)}\n`);
    if (fault === undefined) return true;
    // The details of a syntax error are about the translation, but a limit is the template's own.
    this.problem(tag.start, fault.startsWith(SYNTAX_ERROR) ? `This tag does not hold a valid ${what}.` : fault);
    return false;
  }

  /** A Python expression of the template, ready to be an argument. */
  expression(tag: Span, source: Copied, before = ''): Fragment | undefined {
    const code = oneLine(source);
    const value = code?.text
      ? generated({ start: code.start, end: code.start + code.text.length }, '(', before, code, ')')
      : undefined;
    return this.check(tag, value, 'Python expression') ? value : undefined;
  }

  /** Adds Python statements of the template. */
  addStatements(tag: Span, source: Copied): void {
    const lines = logicalLines(source)?.map(({ indent, code }) => generated(tag, indent, code));
    if (this.check(tag, lines && joined(tag, lines, '\n'), 'Python statement')) {
      for (const line of lines ?? []) this.add(tag, line);
    }
  }

  /** The header of a Python compound statement or clause, without its colon; a stand-in if it does not parse. */
  header(tag: Span, keyword: string, code: Fragment | undefined): Fragment {
    const ending = keyword === 'try' ? ': pass\nfinally: pass' : ': pass';
    const statement = code && generated(tag, PRELUDES[keyword] ?? '', code, ending);
    return (this.check(tag, statement, `'${keyword}' header`) && code) || unknownHeader(keyword);
  }

  open(block: Block): void {
    if (this.blocks.length >= MAX_NESTING) {
      this.problem(
        block.tag.start,
        `Blocks are nested deeper than the limit of ${MAX_NESTING}; the rest of the template is not read.`,
      );
      this.overflowed = true;
    }
    this.blocks.push({ ...block, clause: block.name });
    if (block.header !== undefined) this.indent(block.tag, block.header);
  }

  /** Opens a block whose body is a new function, and passes its name to `use` once it is defined. */
  openFunction(block: Block, use: (name: string) => Fragment | undefined, parameters: Fragment = ''): void {
    const name = this.freshName('body');
    const header = generated(block.tag, `def ${name}(`, parameters, ')');
    const closed = (end: Span): void => {
      const statement = use(name);
      if (statement !== undefined) this.add(block.tag, statement);
      block.closed?.(end);
    };
    this.open({ ...block, header, closed });
  }

  /** Continues the innermost block with `elif`, `else`, `except` or `finally`. */
  clause(tag: Span, keyword: string, header: Fragment): void {
    const block = this.blocks.at(-1);
    if (!block) {
      this.problem(tag.start, `'${keyword}' is outside any block.`);
    } else if (!FOLLOWS[keyword]?.includes(block.clause) || (keyword === 'finally' && block.name !== 'try')) {
      this.problem(tag.start, `'${keyword}' cannot follow '${block.clause}'.`);
    } else {
      block.clause = keyword;
      this.restart(tag, header);
    }
  }

  /** Ends the innermost body and starts another in its place. */
  private restart(tag: Span, header: Fragment): void {
    this.dedent(tag);
    this.indent(tag, header);
  }

  /** Ends the innermost block or, given a name, all up to the innermost of that name. */
  close(end: Span, name?: string): void {
    const at = this.blocks.findLastIndex((block) => name === undefined || block.name === name);
    if (at < 0) {
      this.problem(end.start, name ? `There is no open '${name}' block to end.` : 'There is no open block to end.');
      return;
    }
    this.closeUnended(at + 1, end);
    this.closeInnermost(end);
  }

  finish(): Generated {
    const end = this.text.length;
    this.closeUnended(0, { start: end, end });
    const { parents, hoisted, body } = this.sections;
    return { start: 0, end, parts: [...parents, ...hoisted, ...body] };
  }

  /** Starts a body that `dedent` ends. The `pass` at either end makes its extent that of the text between the tags. */
  indent(tag: Span, header: Fragment): void {
    this.add(tag, header, ':');
    this.depth++;
    this.add({ start: tag.end, end: tag.end }, 'pass');
  }

  dedent(end: Span): void {
    this.add({ start: end.start, end: end.start }, 'pass');
    this.depth--;
  }

  private closeUnended(keep: number, end: Span): void {
    for (const block of this.blocks.slice(keep).reverse()) {
      this.problem(block.tag.start, `This '${block.name}' block has no end tag.`);
      this.closeInnermost(end);
    }
  }

  private closeInnermost(end: Span): void {
    const block = this.blocks.at(-1);
    if (!block) return;
    block.closing?.(end);
    if (block.clause === 'try') {
      this.problem(block.tag.start, "This 'try' block has neither 'except' nor 'finally'.");
      this.restart(end, 'finally');
    }
    if (block.header !== undefined) this.dedent(end);
    block.closed?.(end);
    this.blocks.pop();
  }
}

export function unknownHeader(keyword: string): string {
  return UNKNOWN_HEADERS[keyword] ?? keyword;
}

/** Whether `freshName` made this name up. */
export function isFreshName(name: string): boolean {
  return /^__[a-z]+_\d+__$/.test(name);
}
