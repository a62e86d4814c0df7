/** Reads the ways in which Python builds a string from text and values, and writes one back. */
import type { Argument, CallExpr, Expr, StringExpr } from '../../syntax/ast';
import type { TreeNode } from '../../syntax/walk';
import type { Scope } from './scope';

export interface Hole {
  readonly value: Expr;
  /** `+` takes only strings; the other ways take any value and convert it. */
  readonly by: '+' | 'f-string' | 'format';
}

/** Adjacent texts are one piece. */
export type Piece = string | Hole;

export function isHole(piece: Piece | undefined): piece is Hole {
  return typeof piece === 'object';
}

/** Undefined for anything but text with plain holes: bytes, padding and `repr` would not survive a rewrite. */
export function piecesOf(node: TreeNode): Piece[] | undefined {
  const pieces = readPieces(node);
  return pieces?.some((piece) => !isHole(piece)) ? joined(pieces) : undefined;
}

export function joined(pieces: readonly Piece[]): Piece[] {
  const result: Piece[] = [];
  for (const piece of pieces) {
    const last = result.at(-1);
    if (typeof piece === 'string' && typeof last === 'string') result[result.length - 1] = last + piece;
    else if (piece !== '') result.push(piece);
  }
  return result;
}

function readPieces(node: TreeNode): Piece[] | undefined {
  if (node.kind === 'string') return literalPieces(node);
  if (node.kind === 'call') return formatPieces(node);
  if (node.kind !== 'binary') return undefined;
  const [first] = node.rest;
  const formatted = first?.operator === '%';
  const added = node.rest.slice(formatted ? 1 : 0);
  if (added.some(({ operator }) => operator !== '+')) return undefined;
  const head = formatted ? percentPieces(node.left, first.right) : operandPieces(node.left);
  return allDefined([head, ...added.map(({ right }) => operandPieces(right))])?.flat();
}

function allDefined<T>(items: readonly (T | undefined)[]): T[] | undefined {
  const present = items.filter((item) => item !== undefined);
  return present.length === items.length ? present : undefined;
}

function operandPieces(operand: Expr): Piece[] | undefined {
  const builds = operand.kind === 'string' || operand.kind === 'binary' || formatTemplate(operand) !== undefined;
  return builds ? readPieces(operand) : [{ value: operand, by: '+' }];
}

function literalPieces({ bytes, parts }: StringExpr): Piece[] | undefined {
  if (bytes) return undefined;
  return allDefined(
    parts.map((part): Piece | undefined => {
      if (typeof part === 'string') return part;
      return part.spec || (part.conversion ?? 's') !== 's' ? undefined : { value: part.value, by: 'f-string' };
    }),
  );
}

function constantText(node: Expr | undefined): string | undefined {
  if (node?.kind !== 'string' || node.bytes) return undefined;
  const texts = node.parts.filter((part) => typeof part === 'string');
  return texts.length === node.parts.length ? texts.join('') : undefined;
}

/** Splits a template at its fields. `field` gives a field's piece, or undefined when it is beyond a plain hole. */
function fill(template: string, fields: RegExp, field: (text: string) => Piece | undefined): Piece[] | undefined {
  return allDefined(template.split(fields).map((text, index) => (index % 2 === 0 ? text : field(text))));
}

function formatHole(value: Expr | undefined): Hole | undefined {
  return value && value.kind !== 'starred' ? { value, by: 'format' } : undefined;
}

function percentPieces(left: Expr, right: Expr): Piece[] | undefined {
  const template = constantText(left);
  if (template === undefined) return undefined;
  const values = right.kind === 'sequence' && right.type === 'tuple' ? [...right.items] : [right];
  const pieces = fill(template, /(%(?:\([^)]*\))?.?)/s, (field) => {
    if (field === '%%') return '%';
    if (!/[sdi]$/.test(field)) return undefined;
    if (field.length === 2) return formatHole(values.shift());
    const entries = right.kind === 'dict' ? right.entries : [];
    return formatHole(entries.find(({ key }) => constantText(key) === field.slice(2, -2))?.value);
  });
  return values.length === 0 || right.kind === 'dict' ? pieces : undefined;
}

function formatTemplate(node: Expr): string | undefined {
  const callee = node.kind === 'call' ? node.callee : undefined;
  return callee?.kind === 'attribute' && callee.name === 'format' ? constantText(callee.object) : undefined;
}

function formatPieces(call: CallExpr): Piece[] | undefined {
  const template = formatTemplate(call);
  if (template === undefined || call.args.some(({ spread }) => spread)) return undefined;
  let next = 0;
  const argument = (name: string): Argument | undefined =>
    /^\d*$/.test(name)
      ? call.args[name === '' ? next++ : Number(name)]
      : call.args.find(({ keyword }) => keyword === name);
  return fill(template, /(\{\{|\}\}|\{[^{}]*\}?)/, (field) => {
    if (field === '{{' || field === '}}') return field.charAt(0);
    const name = /^\{(\w*)(?:!s|:s|:d)?\}$/.exec(field)?.[1];
    return name === undefined ? undefined : formatHole(argument(name)?.value);
  });
}

/** A Python literal. Text of several lines keeps its lines. */
function literal(text: string): string {
  const multiline = text.includes('\n');
  const quote = multiline ? '"""' : text.includes('"') && !text.includes("'") ? "'" : '"';
  const escaped = text
    .replaceAll('\\', '\\\\')
    .replace(multiline ? /"(?="|$)/g : new RegExp(quote, 'g'), '\\$&')
    .replace(/[^\P{Cc}\n\t]/gu, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`);
  return quote + escaped + quote;
}

/** The value's code, fit to stand anywhere. */
export function operandText(scope: Scope, value: Expr): string {
  const atomic = ['name', 'attribute', 'call', 'subscript', 'constant'].includes(value.kind);
  const text = scope.text(value);
  return atomic ? text : `(${text})`;
}

/** An expression for the pieces, in the style that their holes came in. `write` gives a hole's code. */
export function writePieces(pieces: readonly Piece[], write: (hole: Hole) => string): string {
  const holes = pieces.filter(isHole);
  if (holes.every(({ by }) => by === '+')) {
    return pieces.map((piece) => (isHole(piece) ? write(piece) : literal(piece))).join(' + ') || '""';
  }
  const template = (field: (hole: Hole) => string): string =>
    literal(pieces.map((piece) => (isHole(piece) ? `{${field(piece)}}` : piece.replace(/[{}]/g, '$&$&'))).join(''));
  // Before Python 3.12 an f-string's holes can hold little.
  const interpolated = holes.every((hole) => hole.by === 'f-string' && /^[\w.()[\], ]+$/.test(write(hole)));
  return interpolated ? `f${template(write)}` : `${template(() => '')}.format(${holes.map(write).join(', ')})`;
}
