/** The order and the types of a table's columns, from its `CREATE TABLE`. That is rarely run by a request, so it is sought in the text. */
import type { Machine } from '../../interpreter/machine';
import { childOf, parentOf } from '../../project/paths';
import type { TextMatch } from '../../project/text-index';
import { memoized } from '../../taint/memoized';
import { dottedLength, listed, nameOfToken, textOfToken, tokenise, type Tokens } from './sql-tokens';

export interface ColumnDefinition {
  readonly name: string;
  readonly holdsText: boolean;
}

const DEFINITION =
  /\bcreate\s+(?:\w+\s+)?table\s[^(;]{1,200}\((?:[^()]|\((?:[^()]|\((?:[^()]|\([^()]{0,200}\))*\))*\)){1,20000}\)/gi;
const SCRIPT_NAME = /["'][\w./-]{1,200}\.sql["']/g;
/** The end of one Python string and the start of the next, and escaped white space. */
const BETWEEN_STRINGS = /(["'])[ \t]*(?:\+|\\|#[^\n]*)?\r?\n\s*\+?\s*[furb]?["']|\\[nt]|\\\r?\n/g;
const CONSTRAINT = /^(constraint|primary|foreign|unique|check|fulltext|spatial|exclude|like)$/;
const NOT_TEXT =
  /^(unsigned|signed|(tiny|small|medium|big)?(int(eger)?|serial)\d*|bool(ean)?|bit|real|float\d*|double|decimal|numeric|number|money|date(time)?\d*|time(stamp)?(tz)?|year|interval|uuid|enum|inet)$/;

export function isTextType(type: string): boolean {
  return !NOT_TEXT.test(type);
}

/** MySQL's `KEY name (column)`, unlike `key VARCHAR(9)`. */
function isIndex(tokens: Tokens): boolean {
  const brackets = tokens.slice(1, 3).find((token) => token.kind === 'brackets');
  return (
    /^(key|index)$/.test(textOfToken(tokens[0])) &&
    brackets?.kind === 'brackets' &&
    nameOfToken(brackets.tokens[0]) !== undefined
  );
}

function definition(text: string): [string, ColumnDefinition[]][] {
  const tokens = tokenise([text]);
  const at = tokens.findIndex((token) => token.kind === 'brackets');
  const [table, body] = [nameOfToken(tokens[at - 1]), tokens[at]];
  if (!table || body?.kind !== 'brackets') return [];
  const columns = listed(body.tokens).flatMap((line): ColumnDefinition[] => {
    const name = nameOfToken(line[0]);
    if (!name || CONSTRAINT.test(textOfToken(line[0])) || isIndex(line)) return [];
    return [{ name, holdsText: isTextType(textOfToken(line[dottedLength(line)])) }];
  });
  return [[table, columns]];
}

const inPython = memoized((found: readonly TextMatch[]) =>
  found.flatMap(({ text }) => definition(text.replace(BETWEEN_STRINGS, ' '))),
);

/** The scripts that the code names, and a `schema.sql` beside the running file or above it. */
function scripts(m: Machine): string[] {
  const near = (file: string, name: string): string[] =>
    [parentOf(file), parentOf(parentOf(file))].map((folder) => childOf(folder, name));
  const paths = [
    ...near(m.frame.code.file.path, 'schema.sql'),
    ...m.host
      .matches(SCRIPT_NAME)
      .flatMap(({ path, text }) => (text.includes('..') ? [] : near(path, text.slice(1, -1).replace(/^\.?\//, '')))),
  ];
  return [...new Set(paths)].flatMap((path) => m.host.dataFile(path) ?? []);
}

/** Of several definitions, as migrations leave them, the longest is taken for the last. */
export function columnsOf(m: Machine, table: string): readonly ColumnDefinition[] | undefined {
  const longest = (all: readonly [string, ColumnDefinition[]][]): ColumnDefinition[] | undefined =>
    all.flatMap(([name, columns]) => (name === table ? [columns] : [])).sort((a, b) => b.length - a.length)[0];
  const mentions = (text: string): boolean => text.slice(0, text.indexOf('(')).toLowerCase().includes(table);
  return (
    longest(inPython(m.host.matches(DEFINITION))) ??
    longest(scripts(m).flatMap((script) => (script.match(DEFINITION) ?? []).filter(mentions).flatMap(definition)))
  );
}
