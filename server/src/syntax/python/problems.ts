import type { SyntaxProblem } from '../ast';
import { parseEveryday } from './everyday/lines';
import { Blocks } from './lowering/blocks';
import { Builder, Scope } from './lowering/builder';
import { needsParsing } from './parsing/draft';
import type { Grammar } from './parsing/grammar';
import { MAX_PROBLEMS } from './limits';
import { type Line, type Outline, spelling } from './scanning/outline';

/** Lines parsed at a time: enough to spread the cost of a call, few enough to keep the trees small. */
const BATCH_LINES = 200;

/** What is wrong with a line, at offsets from its head. */
type Fault = readonly SyntaxProblem[];

/** Lists a file's problems. A line's fault depends only on its own text, so it outlives edits to other lines. */
export class ProblemFinder {
  private faults = new Map<string, Fault>();

  constructor(private readonly grammar: Grammar) {}

  find(text: string, outline: Outline): SyntaxProblem[] {
    const known = this.faults;
    this.faults = new Map();
    const problems = [...outline.problems];
    const record = (line: Line, fault: Fault): void => {
      this.faults.set(spelling(text, line), fault);
      for (const problem of fault) problems.push({ ...problem, offset: line.head + problem.offset });
    };
    const unknown: Line[] = [];
    const collect = (block: readonly Line[]): void => {
      for (const line of block) {
        if (!line.everyday && needsParsing(line) && !parseEveryday(text, line)) {
          const fault = known.get(spelling(text, line));
          if (fault === undefined) unknown.push(line);
          else record(line, fault);
        }
        if (line.block) collect(line.block);
      }
    };
    collect(outline.lines);
    for (let start = 0, found = 0; start < unknown.length && found <= MAX_PROBLEMS; start += BATCH_LINES) {
      const before = problems.length;
      this.check(text, unknown.slice(start, start + BATCH_LINES), record);
      found += problems.length - before;
    }
    problems.sort((a, b) => a.offset - b.offset);
    const excess = problems[MAX_PROBLEMS];
    if (!excess) return problems;
    const message = `More than ${MAX_PROBLEMS} syntax errors; those from here on are not listed.`;
    return [...problems.slice(0, MAX_PROBLEMS), { offset: excess.offset, message }];
  }

  forget(): void {
    this.faults.clear();
  }

  private check(text: string, lines: readonly Line[], record: (line: Line, fault: Fault) => void): void {
    const parsed = this.grammar.parse(text, lines);
    const builder = new Builder(text, new Scope('', ''));
    const blocks = new Blocks(builder, lines, parsed);
    for (const line of lines) {
      if (!parsed.has(line)) {
        record(line, [{ offset: 0, message: 'Syntax error: this statement is not valid Python.' }]);
        continue;
      }
      blocks.check(line);
      const all = builder.problems.splice(0);
      const firstError = all.find(({ parses }) => !parses);
      const listed = all.filter((problem) => problem.parses || problem === firstError);
      record(
        line,
        listed.map((problem) => ({ ...problem, offset: problem.offset - line.head })),
      );
    }
  }
}
