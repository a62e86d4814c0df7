/** A route's pattern as people write paths: `/users/{name}/files/{path}`. */
import { ownMethod, STATIC_HANDLER, VERBS } from '../models/web/handler';
import { charsOf, NO_CHARS } from '../syntax/charset';
import { parsePattern } from '../syntax/regex/parser';
import { readRegex } from '../syntax/regex/read';
import type { Term } from '../syntax/regex/tree';
import { memoized } from '../taint/memoized';
import { display, type Shape } from '../taint/shape';
import { targetName } from '../tornado/entry-points';
import type { RouteEntry } from '../tornado/route-tables';

/** While the pattern is parsed, a character for private use stands for each hole. */
const FIRST_MARK = 0xe000;
const MARKS = /[\ue000-\uf8ff]/g;
const SLASH = charsOf('/');

export const routePath = memoized((route: RouteEntry) => readablePath(route.pattern, parameterNames(route)));

/** A positional group is named after the first parameter that receives it. */
function parameterNames({ target }: RouteEntry): (string | undefined)[] {
  const names: (string | undefined)[] = [];
  for (const method of ['open', ...VERBS]) {
    const parameters = ownMethod(target, method.toLowerCase())?.signature.parameters.slice(1) ?? [];
    for (const [index, { name, kind }] of parameters.entries())
      if (kind === 'normal' || kind === 'positional-only') names[index] ??= name;
  }
  if (target.kind === 'class' ? target.mro.includes(STATIC_HANDLER) : targetName(target) === STATIC_HANDLER)
    names[0] ??= 'path';
  return names;
}

/** As in `/(robots\.txt)`, where the group only hands the file's name on. */
function isOneText(term: Term): boolean {
  return term.kind === 'sequence'
    ? term.items.every(isOneText)
    : term.kind === 'char' && term.chars.literal !== undefined;
}

export function readablePath(pattern: Shape, names: readonly (string | undefined)[]): string {
  const source = pattern
    .map((part, index) => (typeof part === 'string' ? part : String.fromCharCode(FIRST_MARK + index)))
    .join('');
  const regex = readRegex(source);
  if ('error' in regex) return display(pattern);

  const write = (term: Term, before: string, last: boolean): string => {
    switch (term.kind) {
      case 'char':
        // A dot that stands alone is one that nobody bothered to escape.
        return term.chars.literal ?? (term.chars.has(0x2e) && term.chars.has(0x2f) ? '.' : '*');
      case 'sequence': {
        const end = term.items.findLastIndex(({ kind }) => kind !== 'anchor');
        return term.items.reduce((text, item, index) => text + write(item, before + text, last && index === end), '');
      }
      case 'group': {
        if (isOneText(term.body)) return write(term.body, before, last);
        const first = regex.groups[term.index - 1]?.language.first ?? NO_CHARS;
        const slash = first === SLASH && !before.endsWith('/') ? '/' : '';
        return `${slash}{${term.name ?? names[term.index - 1] ?? term.index}}`;
      }
      case 'choice':
        return `(${term.items.map((item) => write(item, before, last)).join('|')})`;
      case 'atomic':
        return write(term.body, before, last);
      case 'repeat': {
        const once = write(term.body, before, false);
        if (once === '/') return term.min === 0 && last && before !== '' ? '' : once;
        if (term.max > 1) return once.includes('{') ? `${once}*` : once.startsWith('/') ? '/*' : '*';
        return term.min === 1 || /^\{\w+\}$/.test(once) ? once : `[${once}]`;
      }
      case 'reference':
      case 'conditional':
        return '*';
      case 'anchor':
      case 'boundary':
      case 'look':
        return '';
    }
  };

  return (
    write(parsePattern(source, {}), '', true)
      .replace(/\*+/g, '*')
      // What comes before the first slash is where the app is mounted.
      .replace(/^[\ue000-\uf8ff]+(?=\/)/, '')
      .replace(MARKS, (mark) => {
        const hole = pattern[mark.charCodeAt(0) - FIRST_MARK];
        return typeof hole === 'object' ? display([hole]) : mark;
      })
  );
}
