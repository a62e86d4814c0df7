/** The fix that is offered for every rule: a suppression comment. */
import type { RuleName } from '../../project/config/model';
import type { Position } from '../../syntax/ast';
import { LineIndex } from '../../syntax/lines';
import { readSuppressionComments } from '../suppression-comments';
import { insertion, type Rewrite, type Splice } from './edits';

const REASON = 'TODO: say why this is safe';
/** A statement that starts further up than this is no place for a comment about its end. */
const LINES_SEARCHED = 200;
/** Those of Tornado and Jinja, then Mako's. */
const TAG_OPENERS = /\{[{%]|\$\{(?![{%])|<%|^[ \t]*%(?!\})/gm;

export function suppress(text: string, language: 'python' | 'template', rule: RuleName, at: Position): Rewrite[] {
  const directive = `tornado-taint: ignore[${rule}] ${REASON}`;
  const splice = (language === 'python' ? inPython : inTemplate)(text, new LineIndex(text), at, directive);
  return splice ? [{ title: `Suppress this ${rule} finding, with a reason`, splices: [splice] }] : [];
}

/** On a line of its own, above the statement that has the finding. */
function inPython(text: string, lines: LineIndex, { line }: Position, directive: string): Splice | undefined {
  const first = statementStart(text, lines, line);
  if (first === undefined) return undefined;
  const start = lines.offset({ line: first, character: 0 });
  return insertion(start, `${indentAt(text, start)}# ${directive}\n`);
}

/** So that the output stays the same: Mako drops a comment's whole line, Tornado and Jinja only the comment. */
function inTemplate(text: string, lines: LineIndex, at: Position, directive: string): Splice | undefined {
  const start = lines.offset({ line: at.line, character: 0 });
  const last = (...marks: string[]): number => Math.max(...marks.map((mark) => text.slice(0, start).lastIndexOf(mark)));
  const indent = indentAt(text, start);
  const offset = lines.offset(at);
  const opener = [...text.matchAll(TAG_OPENERS)].findLast(({ index }) => index <= offset);
  const mako = opener !== undefined && !opener[0].startsWith('{');
  const insideTag = mako ? last('${') > last('}') || last('<%') > last('>') : last('{{', '{%') > last('}}', '%}');
  if (insideTag) return undefined;
  return mako ? insertion(start, `${indent}## ${directive}\n`) : insertion(start + indent.length, `{# ${directive} #}`);
}

function indentAt(text: string, lineStart: number): string {
  return /^[ \t]*/.exec(text.slice(lineStart))?.[0] ?? '';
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
