import type { RuleName } from '../../project/config/model';
import { LineIndex } from '../../syntax/lines';
import { readSuppressionComments } from '../suppression-comments';
import { insertion, type Rewrite } from './edits';

const REASON = 'TODO: say why this is safe';
/** A statement that starts further up than this is no place for a comment about its end. */
const LINES_SEARCHED = 200;

/** Puts the comment on a line of its own, above the statement that has the finding. */
export function suppress(text: string, language: 'python' | 'template', rule: RuleName, line: number): Rewrite[] {
  const lines = new LineIndex(text);
  const directive = `tornado-taint: ignore[${rule}] ${REASON}`;
  const title = `Suppress this ${rule} finding, with a reason`;
  if (language === 'template') {
    // On the same line, since a line of its own would show in the output.
    const start = lines.offset({ line, character: 0 });
    const before = text.slice(0, start);
    const insideTag =
      Math.max(before.lastIndexOf('{{'), before.lastIndexOf('{%')) >
      Math.max(before.lastIndexOf('}}'), before.lastIndexOf('%}'));
    const indent = /^[ \t]*/.exec(text.slice(start))?.[0].length ?? 0;
    return insideTag ? [] : [{ title, splices: [insertion(start + indent, `{# ${directive} #}`)] }];
  }
  const first = statementStart(text, lines, line);
  if (first === undefined) return [];
  const start = lines.offset({ line: first, character: 0 });
  const indent = /^[ \t]*/.exec(text.slice(start))?.[0] ?? '';
  return [{ title, splices: [insertion(start, `${indent}# ${directive}\n`)] }];
}

/** Asks the reader of comments, so that the two agree on where a statement starts. */
function statementStart(text: string, lines: LineIndex, line: number): number | undefined {
  for (let candidate = line; candidate >= Math.max(0, line - LINES_SEARCHED); candidate--) {
    const before = text.slice(0, lines.offset({ line: candidate, character: 0 }));
    const probe = readSuppressionComments(`${before}# tornado-taint: ignore[]\nx`, 'python').at(-1);
    const above = probe && before.slice(lines.offset({ line: probe.first, character: 0 }));
    if (probe?.line === candidate && above?.split(/[\r\n]/).every((each) => /^\s*(?:#|$)/.test(each))) return candidate;
  }
  return undefined;
}
