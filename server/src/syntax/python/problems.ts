import type { SyntaxProblem } from '../ast';
import { Blocks } from './blocks';
import { Builder, Scope } from './builder';
import { needsParsing } from './draft';
import type { Grammar } from './grammar';
import { MAX_PROBLEMS } from './limits';
import { type Line, type Outline, spelling } from './outline';
import { isPlainlyValid } from './recognizer';

/** Lines parsed at a time: enough to spread the cost of a call, few enough to keep the trees small. */
const BATCH_LINES = 200;

/** What is wrong with a line, at an offset from its head, or `null`. */
type Verdict = SyntaxProblem | null;

/** Lists a file's problems. A line's verdict depends only on its own text, so it outlives edits to other lines. */
export class ProblemFinder {
  private verdicts = new Map<string, Verdict>();

  constructor(private readonly grammar: Grammar) {}

  find(text: string, outline: Outline): SyntaxProblem[] {
    const known = this.verdicts;
    this.verdicts = new Map();
    const problems = [...outline.problems];
    const record = (line: Line, verdict: Verdict): void => {
      this.verdicts.set(spelling(text, line), verdict);
      if (verdict) problems.push({ offset: line.head + verdict.offset, message: verdict.message });
    };
    const unknown: Line[] = [];
    const collect = (block: readonly Line[]): void => {
      for (const line of block) {
        if (needsParsing(line) && !isPlainlyValid(text, line)) {
          const verdict = known.get(spelling(text, line));
          if (verdict === undefined) unknown.push(line);
          else record(line, verdict);
        }
        if (line.block) collect(line.block);
      }
    };
    collect(outline.lines);
    for (let start = 0, found = 0; start < unknown.length && found <= MAX_PROBLEMS; start += BATCH_LINES) {
      const before = problems.length;
      this.judge(text, unknown.slice(start, start + BATCH_LINES), record);
      found += problems.length - before;
    }
    problems.sort((a, b) => a.offset - b.offset);
    const excess = problems[MAX_PROBLEMS];
    if (!excess) return problems;
    const message = `More than ${MAX_PROBLEMS} syntax errors; those from here on are not listed.`;
    return [...problems.slice(0, MAX_PROBLEMS), { offset: excess.offset, message }];
  }

  forget(): void {
    this.verdicts.clear();
  }

  private judge(text: string, lines: readonly Line[], record: (line: Line, verdict: Verdict) => void): void {
    const parsed = this.grammar.parse(text, lines);
    const builder = new Builder(text, new Scope('', ''));
    const blocks = new Blocks(builder, lines, parsed);
    for (const line of lines) {
      if (!parsed.has(line)) {
        record(line, { offset: 0, message: 'Syntax error: this statement is not valid Python.' });
        continue;
      }
      blocks.check(line);
      const [first] = builder.problems.splice(0);
      record(line, first ? { offset: first.offset - line.head, message: first.message } : null);
    }
  }
}
