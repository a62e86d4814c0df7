import { parseEveryday } from '../everyday/lines';
import type { Line } from '../scanning/outline';
import { needsParsing } from './draft';
import type { Grammar } from './grammar';
import type { KeptTree } from './kept-tree';
import type { SyntaxNode } from './syntax-node';

/** The statement of each line. Lines that are invalid, or hold nothing to parse, are left out. */
export function parseLines(
  grammar: Grammar,
  text: string,
  lines: readonly Line[],
  kept: KeptTree | undefined,
): Map<Line, SyntaxNode> {
  const parsed = new Map<Line, SyntaxNode>();
  const unusual: Line[] = [];
  for (const line of lines) {
    if (!needsParsing(line)) continue;
    const statement = parseEveryday(text, line);
    line.everyday = statement !== undefined;
    if (statement) parsed.set(line, statement);
    else unusual.push(line);
  }
  if (unusual.length > 0)
    for (const [line, statement] of grammar.parse(text, unusual, kept)) parsed.set(line, statement);
  return parsed;
}
