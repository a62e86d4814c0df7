/** Reads the settings from `tornado-taint.toml` or `pyproject.toml`. */
import { parse, TomlError } from 'smol-toml';
import { safeParse, type BaseIssue } from 'valibot';
import {
  describeIssue,
  isTable,
  keyName,
  pathOf,
  type Complaints,
  type ConfigMessages,
  type KeyPath,
} from './messages';
import { nameOf } from '../paths';
import { configSchema, TABLE_KEYS, type Settings } from './schema';

export const CONFIG_FILE = 'tornado-taint.toml';
export const PYPROJECT_FILE = 'pyproject.toml';

const TOOL_TABLE = ['tool', 'tornado-taint'];
const OUR_TABLE = /^[ \t]*\[*[ \t]*tool[ \t]*\.[ \t]*["']?tornado[-_]taint\b|^[ \t]*["']?tornado-taint["']?[ \t]*[.=]/m;
const CUT_HEADER = /^[ \t]*\[+tool\.tornado[-\w]*[ \t]*$/m;

export interface SettingsFile {
  readonly path: string;
  readonly settings: Settings;
  /** For what turns out to be wrong with a setting later. */
  readonly complaints: Complaints;
}

/** Whether a `pyproject.toml` seems to hold settings. If not, its faults are none of our business. */
export function mentionsSettings(pyproject: string): boolean {
  return OUR_TABLE.test(pyproject) || CUT_HEADER.test(pyproject);
}

/** Undefined when the file has errors, or is a `pyproject.toml` without settings. */
export function readSettings(file: string, content: string, messages: ConfigMessages): SettingsFile | undefined {
  const text = content.replace(/\r\n?/g, '\n');
  const document = parseDocument(file, text, messages);
  if (!document) return undefined;

  const tools = isTable(document.tool) ? document.tool : {};
  const nested = nameOf(file) === PYPROJECT_FILE || 'tornado-taint' in tools;
  const prefix = nested ? TOOL_TABLE : [];
  const complaints = messages.about(file, (path) => lineOfKey(text, [...prefix, ...path]));
  if (nested && 'tornado_taint' in tools) {
    const message = 'The table is spelled [tool.tornado-taint], with a hyphen.';
    messages.errors.push({ file, line: lineOfKey(text, ['tool', 'tornado_taint']), message });
  }
  const table = nested ? tools['tornado-taint'] : document;
  if (table === undefined) return undefined;
  if (!isTable(table)) {
    complaints.error([], `${keyName(TOOL_TABLE)} must be a table.`);
    return undefined;
  }

  const result = safeParse(configSchema, table);
  if (result.success) return { path: file, settings: result.output, complaints };
  for (const issue of result.issues) complaints.error(pathOf(issue), describe(issue, prefix));
  return undefined;
}

function parseDocument(file: string, text: string, messages: ConfigMessages): Record<string, unknown> | undefined {
  if (text.trim() === '') {
    messages.errors.push({
      file,
      line: 0,
      message: 'The file is empty. Add a setting, or delete it to use the defaults.',
    });
    return undefined;
  }
  try {
    return parse(text);
  } catch (error) {
    const [summary = ''] = (error instanceof Error ? error.message : String(error)).split('\n');
    const reason = summary.replace(/^Invalid TOML document: /, '');
    const line = error instanceof TomlError ? error.line - 1 : 0;
    messages.errors.push({
      file,
      line,
      message: `This is not valid TOML: ${reason}.${likelyCause(text.split('\n')[line] ?? '')}`,
    });
    return undefined;
  }
}

/** What pasting and Windows paths leave in a line, which the parser's message does not name. */
function likelyCause(line: string): string {
  const [bare = ''] = line.replace(/"(?:\\.|[^"\\])*"|'[^']*'/g, '').split('#');
  const [invisible] = /(?! )[\p{Zs}\p{Cf}]/u.exec(bare) ?? [];
  if (invisible) {
    const code = invisible.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0');
    return ` The line holds the invisible character U+${code}. Type it again.`;
  }
  if (/[\u2018-\u201e]/.test(bare)) return ' Use straight quotes.';
  if (bare.trimStart().startsWith('```')) return ' Remove the lines of backticks.';
  return /"[^"]*\\[^"]*"/.test(line) ? ' Write a path with forward slashes.' : '';
}

function describe(issue: BaseIssue<unknown>, prefix: KeyPath): string {
  const path = pathOf(issue);
  // valibot takes a list for a table whose keys are numbers.
  if (issue.type === 'strict_object' && Array.isArray(issue.path?.at(-1)?.input) && typeof path.at(-1) === 'string') {
    return `${keyName([...prefix, ...path.slice(0, -1)])} must be ${issue.message}, not a list.`;
  }
  if (issue.type !== 'strict_object' || issue.expected !== 'never') return describeIssue(issue, [...prefix, ...path]);
  const allowed = TABLE_KEYS[path.length > 1 ? String(path[0]) : ''] ?? [];
  const key = String(path.at(-1));
  const meant = allowed.find((candidate) => stem(candidate) === stem(key));
  const misplaced = path.length > 1 && TABLE_KEYS['']?.includes(key);
  const hint = meant ? ` Did you mean '${meant}'?` : misplaced ? ' Move it above the first table.' : '';
  return `Unknown key ${keyName([...prefix, ...path])}.${hint} The keys allowed here are ${allowed.join(', ')}.`;
}

function stem(key: string): string {
  return key.toLowerCase().replace(/[-_]|s$/g, '');
}

/** The line that comes nearest to defining the key. The parser keeps no positions, so this reads headers and keys. */
function lineOfKey(text: string, path: KeyPath): number {
  const counts = new Map<string, number>();
  let table: KeyPath = [];
  let best = { line: 0, depth: 0 };
  text.split('\n').forEach((content, line) => {
    const header = /^\s*(\[\[?)([-\w."' \t]+)\]\]?\s*(?:#.*)?$/.exec(content);
    const written = header?.[2] ?? /^([-\w."' \t]+)=/.exec(content)?.[1];
    if (written === undefined) return;
    const keys = written.split('.').map((key) => key.trim().replace(/["']/g, ''));
    if (header?.[1] === '[[') {
      const index = counts.get(keys.join('.')) ?? 0;
      counts.set(keys.join('.'), index + 1);
      table = [...keys, index];
    } else if (header) table = keys;
    const defined = header ? table : [...table, ...keys];
    const differs = defined.findIndex((key, index) => key !== path[index]);
    const depth = differs < 0 ? defined.length : differs;
    if (depth > best.depth) best = { line, depth };
  });
  return best.line;
}
