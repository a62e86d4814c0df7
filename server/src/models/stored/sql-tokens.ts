/** Splits SQL of any dialect into tokens. Its text may have holes, and what stands in brackets is one token. */
import type { Hole } from '../../taint/hole';
import type { Part, Shape } from '../../taint/shape';

/** A placeholder. One with a name has a position too, as some drivers bind a sequence to names. */
export interface Parameter {
  readonly kind: 'parameter';
  readonly position: number;
  readonly name?: string;
}

export type Token =
  /** `text` is in lower case. A hole inside a name is a star. */
  | { readonly kind: 'word' | 'name'; readonly text: string; readonly spelling: string }
  | { readonly kind: 'symbol' | 'number'; readonly text: string }
  | { readonly kind: 'string'; readonly parts: Shape }
  | Parameter
  | { readonly kind: 'hole'; readonly hole: Hole }
  | { readonly kind: 'brackets' | 'case'; readonly tokens: Tokens };

export type Tokens = readonly Token[];

const HOLE = '\ufffc';
const TOKEN = new RegExp(
  [
    /(?<blank>\s+|--[^\n]*|#\s[^\n]*|\/\*[^]*?\*\/)/,
    /[enb]?'(?<string>(?:[^'\\]|''|\\[^])*|[^']*)'/,
    /"(?<quoted>[^"]*)"|`(?<ticked>[^`]*)`|(?<![\w\])])\[(?<boxed>[^\]]*)\]/,
    /(?<next>%[stb]\b|\?(?!\d))|[?$:](?<position>\d+)|%\((?<key>[^)]*)\)[stb]|[:@$](?<label>[a-z_]\w*)/,
    /(?<number>\d+(?:\.\d*)?(?![\w\ufffc]))/,
    /(?<word>[\w\u0080-\uffff][\w$\u0080-\uffff]*)/,
    /(?<symbol>::|\|\||->>?|#>>?|[^])/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gi',
);

/** Brackets inside one another. Deeper ones stay symbols, which makes no expression and spares the stack. */
const MAX_DEPTH = 40;

function withHoles(text: string, holes: readonly Hole[]): Shape {
  return text.split(HOLE).flatMap((piece, index): Part[] => [piece, ...holes.slice(index, index + 1)]);
}

function named(kind: 'word' | 'name', text: string, holes: readonly Hole[]): Token {
  const [hole] = holes;
  if (hole && (text === HOLE || holes.some(({ tainted }) => tainted)))
    // MySQL and SQLite also take double quotes for a string.
    return text === HOLE ? { kind: 'hole', hole } : { kind: 'string', parts: withHoles(text, holes) };
  const spelling = text.replaceAll(HOLE, '*');
  return { kind, text: spelling.toLowerCase(), spelling };
}

function flatTokens(shape: Shape): Token[] {
  const left = shape.filter((part) => typeof part !== 'string');
  const source = shape.map((part) => (typeof part === 'string' ? part.replaceAll(HOLE, '_') : HOLE)).join('');
  const tokens: Token[] = [];
  const parameters: (string | undefined)[] = [];
  for (const { 0: whole, groups = {} } of source.matchAll(TOKEN)) {
    const holes = left.length > 0 ? left.splice(0, whole.split(HOLE).length - 1) : [];
    const { string, next, position, number, word, symbol } = groups;
    const [name, key] = [groups.quoted ?? groups.ticked ?? groups.boxed, groups.key ?? groups.label];
    if (word) tokens.push(named('word', word, holes));
    else if (symbol) tokens.push({ kind: 'symbol', text: symbol });
    else if (number) tokens.push({ kind: 'number', text: number });
    else if (name !== undefined) tokens.push(named('name', name, holes));
    else if (string !== undefined)
      tokens.push({ kind: 'string', parts: withHoles(string.replaceAll("''", "'"), holes) });
    else if (position) tokens.push({ kind: 'parameter', position: Number(position) - 1 });
    else if (next ?? key) {
      if (!key || !parameters.includes(key)) parameters.push(key);
      tokens.push({ kind: 'parameter', position: parameters.lastIndexOf(key), name: key });
    }
  }
  return tokens;
}

/** The text of a keyword or a symbol. */
export function textOfToken(token: Token | undefined): string {
  return token?.kind === 'word' || token?.kind === 'symbol' ? token.text : '';
}

/** What is still open at the end, as where a hole holds the closing bracket, is closed there. */
export function tokenise(shape: Shape): Tokens {
  const top: Token[] = [];
  const open: { readonly until: string; readonly tokens: Token[] }[] = [];
  for (const token of flatTokens(shape)) {
    const [text, inner] = [textOfToken(token), open.at(-1)];
    const into = inner?.tokens ?? top;
    if (text === inner?.until) open.pop();
    else if ((text === '(' || text === 'case') && open.length < MAX_DEPTH) {
      const tokens: Token[] = [];
      into.push({ kind: text === '(' ? 'brackets' : 'case', tokens });
      open.push({ until: text === '(' ? ')' : 'end', tokens });
    } else into.push(token);
  }
  return top;
}

export interface Clause {
  /** Empty for what comes before the first keyword. */
  readonly keyword: string;
  readonly tokens: Tokens;
}

/** Cuts before each keyword or symbol that the pattern matches. A name after a dot is no keyword. */
export function clauses(tokens: Tokens, keywords: RegExp): Clause[] {
  const all = [{ keyword: '', tokens: new Array<Token>() }];
  for (const [index, token] of tokens.entries()) {
    const text = textOfToken(token);
    if (keywords.test(text) && textOfToken(tokens[index - 1]) !== '.') all.push({ keyword: text, tokens: [] });
    else all.at(-1)?.tokens.push(token);
  }
  return all;
}

export function listed(tokens: Tokens): Tokens[] {
  return clauses(tokens, /^,$/).map((clause) => clause.tokens);
}

export function nameOfToken(token: Token | undefined): string | undefined {
  return token?.kind === 'word' || token?.kind === 'name' ? token.text : undefined;
}

/** How many tokens the name at the start takes, with its dots. */
export function dottedLength(tokens: Tokens): number {
  let length = 1;
  while (textOfToken(tokens[length]) === '.') length += 2;
  return length;
}

export function withoutLeading(tokens: Tokens, words: RegExp): Tokens {
  const start = tokens.findIndex((token) => !words.test(textOfToken(token)));
  return start < 0 ? [] : tokens.slice(start);
}
