/** What can be told of a Python file without parsing it. It decides only which files and functions are worth reading. */

export interface Skim {
  /** Each class or alias, with the last names of what it is made from. */
  readonly derived: readonly (readonly [name: string, from: readonly string[]])[];
  /** The first names of absolute imports and of dotted class names in strings. */
  readonly imported: readonly string[];
  /** Whether it has a subclass and a method named like a verb, and whether it then also uses the handler API. */
  readonly definesVerb: boolean;
  readonly looksLikeHandler: boolean;
}

const NAME = String.raw`[\w\u0080-\uffff]+`;
const CLASS = new RegExp(String.raw`^[ \t\f]*class[ \t]+(${NAME})\s*(?:\[[^\]\n]*\])?\(([^:]{0,600}?)\)\s*:`, 'gm');
const IMPORT_ALIAS = /\b([A-Z]\w*)[ \t]+as[ \t]+(\w+)/g;
const ASSIGNED_ALIAS =
  /^[ \t]*(_?[A-Z]\w*|\w+(?=.*\bApplication\b))[ \t]*=[ \t]*(?:\w+\.)*([A-Z][a-z]\w*)[ \t]*(?=#|$)/gm;
const IMPORT = /^(?:from|import)[ \t]+(\w+)|["'](\w+)\.[\w.]+\.[A-Z]\w*["']/gm;
const VERB = /\bdef[ \t]+(?:get|post|put|delete|patch|head|options|on_message|prepare)[ \t]*\(/;
export const HANDLER_API =
  /\.(?:get_(?:query_|body_)?arguments?|get_json_body|write_message|set_status|set_header|request\.(?:body|arguments|files|uri))\b|\bself\.(?:finish|redirect|write|render)\(/;

export function skimText(text: string): Skim {
  const derived: [string, string[]][] = [];
  for (const [, name = '', bases = ''] of text.matchAll(CLASS))
    derived.push([name, bases.match(new RegExp(NAME, 'g')) ?? []]);
  const hasSubclass = derived.length > 0;
  for (const [, original = '', alias = ''] of text.matchAll(IMPORT_ALIAS))
    if (!/Error$|Exception$/.test(original)) derived.push([alias, [original]]);
  for (const [, alias = '', original = ''] of text.matchAll(ASSIGNED_ALIAS))
    if (!/^(True|False|None)$/.test(original)) derived.push([alias, [original]]);
  const imported = new Set([...text.matchAll(IMPORT)].map((match) => match[1] ?? match[2] ?? ''));
  const definesVerb = hasSubclass && VERB.test(text);
  return { derived, imported: [...imported], definesVerb, looksLikeHandler: definesVerb && HANDLER_API.test(text) };
}

/** Attributes that the text assigns and globals that it declares, once for each time. */
export function assignedNames(text: string): string[] {
  const attributes = [...text.matchAll(/\.(\w+)[ \t]*(?::[^=\n]{1,80})?[-+|]?=(?!=)/g)].map((match) => match[1] ?? '');
  const globals = [...text.matchAll(/\bglobal[ \t]+([\w, \t]+)/g)].flatMap((match) => match[1]?.match(/\w+/g) ?? []);
  return attributes.concat(globals);
}

export function methodNames(text: string): string[] {
  return [...text.matchAll(/[ \t]def[ \t]+(\w+)[ \t]*\(\s*(?:self|cls)\b/g)].map((match) => match[1] ?? '');
}

/** The offsets at which the text calls something of this name, or gives it another name. */
export function useOffsets(text: string, name: string): number[] {
  const offsets: number[] = [];
  for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1)) {
    const after = text.slice(at + name.length, at + name.length + 8);
    if (/\w/.test(text.charAt(at - 1)) || !/^[ \t]*[(\r\n]/.test(after)) continue;
    const line = text.slice(Math.max(text.lastIndexOf('\n', at) + 1, at - 200), at);
    const used = /^[ \t]*\(/.test(after) || /^[ \t]+\w+[ \t]*=[ \t]*[\w.]*$/.test(line);
    if (used && !/(?:\bdef|\bclass)[ \t]+$|^[ \t]*(?:#|>>>)/.test(line)) offsets.push(at);
  }
  return offsets;
}
