import type { Expr, Interpolation, StringExpr } from '../../ast';
import type { Builder } from './builder';
import { decodeText } from './literals';
import { isWordCharacter } from '../scanning/characters';
import { type Field, isFormatted, quoteLength, skipString, stringPrefix } from '../scanning/string-ends';
import { type SyntaxNode, child } from '../parsing/syntax-node';

/** Lowers a literal, or several adjacent ones. Only the values of f-string fields come from the grammar. */
export function lowerString(builder: Builder, node: SyntaxNode, lower: (value: SyntaxNode) => Expr): StringExpr {
  const { text } = builder;
  const id = builder.id(node);
  const parts: (string | Interpolation)[] = [];
  let bytes = false;
  let pending = '';
  for (const literal of node.type === 'string' ? [node] : node.children) {
    let quote = literal.start;
    while (isWordCharacter(text.charCodeAt(quote))) quote++;
    const prefix = stringPrefix(text, quote);
    const marks = quoteLength(text, quote);
    let at = quote + marks;
    bytes ||= prefix.includes('b');
    if (!isFormatted(prefix)) {
      pending += decodeText(text.slice(at, literal.end - marks), prefix);
      continue;
    }
    const fields: Field[] = [];
    skipString(text, quote, fields);
    for (const [index, field] of fields.entries()) {
      pending += formattedText(text.slice(at, field.open), prefix);
      const written = text.slice(field.open + 1, field.valueEnd);
      const echoed = written.trimEnd().endsWith('=');
      if (echoed) pending += decodeText(written, 'r');
      if (pending !== '') parts.push(pending);
      pending = '';
      const value = lower(child(child(literal, index), 0));
      parts.push(interpolation(value, text.slice(field.valueEnd, field.close), echoed));
      at = field.close + 1;
    }
    pending += formattedText(text.slice(at, literal.end - marks), prefix);
  }
  if (pending !== '') parts.push(pending);
  return { kind: 'string', id, bytes, parts: parts.slice() };
}

function formattedText(written: string, prefix: string): string {
  return decodeText(written.replaceAll('{{', '{').replaceAll('}}', '}'), prefix);
}

/** `suffix` is the `!conversion:spec` as written. */
function interpolation(value: Expr, suffix: string, echoed: boolean): Interpolation {
  const colon = suffix.indexOf(':');
  const letter = suffix.startsWith('!') ? suffix.charAt(1) : echoed && colon < 0 ? 'r' : '';
  return {
    value,
    conversion: letter === 'r' || letter === 's' || letter === 'a' ? letter : undefined,
    spec: colon < 0 ? undefined : suffix.slice(colon + 1),
  };
}
