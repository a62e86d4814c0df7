/**
 * What can be told of Python text without parsing it. It decides which files and functions are worth reading, so it
 * may say too much but should not miss what is there. It sees all of every file, so its time must stay linear.
 */
import type { Code } from '../syntax/ast';

export interface Skim {
  /** Each class or alias, with the last names of what it is made from. */
  readonly derived: readonly (readonly [name: string, from: readonly string[]])[];
  /** The first names of absolute imports and of dotted class names in strings. */
  readonly imported: readonly string[];
  /** Whether it has a subclass and a method named like a verb, and whether it then also uses the handler API. */
  readonly definesVerb: boolean;
  readonly looksLikeHandler: boolean;
}

/** How far a class's header is read, and the line before a call. */
const MAX_HEADER = 1_000;
const MAX_LOOK_BACK = 200;

/** In these patterns `\w` also takes all that is not ASCII, as identifiers may. */
function pattern(flags: string, { source }: RegExp): RegExp {
  const word = String.raw`\w\u0080-\uffff`;
  const widened = source.replace(/\[(?:\\.|[^\]])*\]|\\./g, (part) =>
    part === '\\w' ? `[${word}]` : part.startsWith('[') ? part.replace('\\w', word) : part,
  );
  return new RegExp(widened, flags);
}

const NOT_ASCII = /[\u0080-\uffff]/;
const NAME = pattern('g', /\w+/);
const NAME_CHARACTER = pattern('', /\w/);
/** A script without capitals does not show which names are classes. */
const MAY_BE_CLASS = /^_*[A-Z]|[\u0080-\uffff]/;
// Where these start with a literal and look back, the engine skips to that literal instead of trying each line.
const CLASS = pattern('gm', /class(?<=^[ \t\f]*class)[ \t]+(\w+)/);
const INDENTED_CLASS = pattern('g', /[\r\n][ \t]+class[ \t]+(\w+)/);
const IMPORT_ALIAS = pattern('g', /as(?<=(\w+)[ \t]+as)[ \t]+(\w+)/);
const ASSIGNED_ALIAS = pattern('gm', /=(?<=^([ \t]*)(\w+)[ \t]*=)[ \t]*(?:\w+\.)*(\w+)[ \t]*(?=#|$)/);
const IMPORT = pattern('gm', /^(?:from|import)[ \t]+(\w+)|["'](\w+)\.[\w.]+\.[A-Z]\w*["']/);
const ASSIGNED_ATTRIBUTE = pattern('g', /\.(\w+)[ \t]*(?::[^=\r\n]{1,80})?[-+|]?=(?!=)/);
const ASSIGNED_FIELD = pattern('g', /\bself\.(\w+)[ \t]*(?::[^=\r\n]{1,80})?=(?!=)/);
const GLOBAL = pattern('g', /\bglobal[ \t]+([\w, \t]+)/);
const METHOD = pattern('g', /[ \t]def[ \t]+(\w+)[ \t]*\(\s*(?:self|cls)\b/);
const LOCAL_ALIAS = pattern('', /^[ \t]+\w+[ \t]*=[ \t]*[\w.]*$/);
const CLASS_OR_TORNADO = pattern('g', /(?:\b_*[A-Z]|[\u0080-\uffff])\w*|\b(?:tornado|cyclone|web\b)/);
const VERB = /\bdef[ \t]+(?:get|post|put|delete|patch|head|options|on_message|prepare)[ \t]*\(/;
const HANDLER_API =
  /\.(?:get_(?:query_|body_)?arguments?|get_json_body|write_message|set_status|set_header|request\.(?:body|arguments|files|uri))\b|\bself\.(?:finish|redirect|write|render)\(/;

/** The form in which Python, and our tree, compare identifiers. */
function normalized(text: string): string {
  return NOT_ASCII.test(text) ? text.normalize('NFKC') : text;
}

/** `matchAll` copies its pattern on each call, which costs more than searching a short text. */
function matches(text: string, global: RegExp): RegExpExecArray[] {
  const found: RegExpExecArray[] = [];
  for (let match = global.exec(text); match; match = global.exec(text)) found.push(match);
  return found;
}

function captures(text: string, global: RegExp): string[] {
  return matches(normalized(text), global).map((match) => match[1] ?? '');
}

export function skimText(written: string): Skim {
  const text = normalized(written);
  const derived: [string, string[]][] = [];
  for (const { 0: start, 1: name = '', index } of matches(text, CLASS)) {
    const bases = basesAt(text, index + start.length);
    if (bases) derived.push([name, bases]);
  }
  const definesVerb = derived.length > 0 && VERB.test(text);
  for (const [, original = '', alias = ''] of matches(text, IMPORT_ALIAS))
    if (MAY_BE_CLASS.test(original) && !/Error$|Exception$/.test(original)) derived.push([alias, [original]]);
  for (const [, indent, alias = '', original = ''] of matches(text, ASSIGNED_ALIAS)) {
    // Most assignments in a function name no class, and an edit that changes the skim repeats start-up.
    const wanted = indent === '' || /^_?[A-Z]/.test(alias) || original === 'Application';
    const constant = /^(?:True|False|None|[A-Z\d_]+)$/.test(original);
    if (wanted && !constant && MAY_BE_CLASS.test(original)) derived.push([alias, [original]]);
  }
  const imported = new Set(matches(text, IMPORT).map((match) => match[1] ?? match[2] ?? ''));
  return { derived, imported: [...imported], definesVerb, looksLikeHandler: definesVerb && usesHandlerApi(text) };
}

/** The names between the parentheses of the header that goes on at `start`, if it has any. */
function basesAt(text: string, start: number): string[] | undefined {
  const header = text.slice(start, start + MAX_HEADER).replace(/#.*/g, '');
  // A sentence in a docstring can start with the word `class` too.
  if (!/^[\s\\]*[[(]/.test(header)) return undefined;
  let depth = 0;
  let open = 0;
  for (const { 0: mark, index } of header.matchAll(/[[(\]):]/g)) {
    if (mark === '(' || mark === '[') {
      if (depth++ === 0) open = index;
    } else if (depth === 0) return undefined;
    else if (mark !== ':' && --depth === 0 && mark === ')') return header.slice(open, index).match(NAME) ?? [];
  }
  // Left open, so they end with the line.
  return /^[ \t]*\((.*)/.exec(header)?.[1]?.match(NAME) ?? undefined;
}

export function textOf(code: Code): string {
  const { start, end } = code.extent();
  return code.file.text.slice(start, end);
}

export function usesHandlerApi(text: string): boolean {
  return HANDLER_API.test(text);
}

/** The names that may be those of classes, or of Tornado's modules. */
export function mentionedNames(text: string): string[] {
  return [...new Set(normalized(text).match(CLASS_OR_TORNADO))];
}

/** Attributes that the text assigns and globals that it declares, once for each time. */
export function assignedNames(text: string): string[] {
  return captures(text, ASSIGNED_ATTRIBUTE).concat(captures(text, GLOBAL).flatMap((list) => list.match(NAME) ?? []));
}

/** The attributes of `self` that the text assigns. */
export function assignedFields(text: string): string[] {
  return captures(text, ASSIGNED_FIELD);
}

export function methodNames(text: string): string[] {
  return captures(text, METHOD);
}

/** The offsets at which the text defines a class of one of these names, other than at its top level. */
export function innerClassOffsets(text: string, names: ReadonlySet<string>): number[] {
  return matches(text, INDENTED_CLASS)
    .filter((match) => names.has(normalized(match[1] ?? '')))
    .map((match) => match.index + match[0].length);
}

/** The offsets at which the text calls something of this name, or gives it another name. */
export function callOffsets(text: string, name: string): number[] {
  const offsets: number[] = [];
  for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1)) {
    const after = text.slice(at + name.length, at + name.length + 8);
    if (NAME_CHARACTER.test(text.charAt(at - 1)) || !/^[ \t]*[(\r\n]/.test(after)) continue;
    const before = text.slice(Math.max(0, at - MAX_LOOK_BACK), at);
    const line = before.slice(Math.max(before.lastIndexOf('\n'), before.lastIndexOf('\r')) + 1);
    const used = /^[ \t]*\(/.test(after) || LOCAL_ALIAS.test(line);
    if (used && !/(?:\bdef|\bclass)[ \t]+$|^[ \t]*(?:#|>>>)/.test(line)) offsets.push(at);
  }
  return offsets;
}
