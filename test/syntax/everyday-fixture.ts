/** Lowers one line twice: as the parser of everyday Python reads it, and as tree-sitter does. */
import { parseEveryday } from '../../server/src/syntax/python/everyday/lines';
import { Blocks } from '../../server/src/syntax/python/lowering/blocks';
import { Builder, Scope } from '../../server/src/syntax/python/lowering/builder';
import { needsParsing } from '../../server/src/syntax/python/parsing/draft';
import type { Grammar } from '../../server/src/syntax/python/parsing/grammar';
import type { SyntaxNode } from '../../server/src/syntax/python/parsing/syntax-node';
import type { Line } from '../../server/src/syntax/python/scanning/outline';

export function linesToParse(block: readonly Line[]): Line[] {
  return block.flatMap((line) => [...(needsParsing(line) ? [line] : []), ...linesToParse(line.block ?? [])]);
}

function lowered(text: string, line: Line, syntax: SyntaxNode) {
  // A decorator leaves a node only on a definition.
  const alone: Line =
    line.kind === 'decorator' ? { ...line, kind: 'if', block: [] } : { ...line, block: line.block && [] };
  const builder = new Builder(text, new Scope('', ''));
  const statements = new Blocks(builder, [alone], new Map([[alone, syntax]])).block([alone]);
  return { ...builder.finish(statements), problems: builder.problems };
}

/** Undefined if the line is not everyday Python. */
export function bothReadings(grammar: Grammar, text: string, line: Line) {
  const everyday = parseEveryday(text, line);
  if (!everyday) return undefined;
  const reference = grammar.parse(text, [line]).get(line);
  return { everyday: lowered(text, line, everyday), reference: reference && lowered(text, line, reference) };
}
