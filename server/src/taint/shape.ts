/** A string as a sequence of known text and holes. */
import { commonPrefix, type Facts, harmless, Mark, marked, UNKNOWN_TEXT } from './facts';
import { type Hole, PATH_JOIN } from './hole';
import { mergeOrigins, NO_ORIGINS, type Origin } from './origins';

export type Part = string | Hole;
export type Shape = readonly Part[];

/** Where a hole stands, as a rule sees it. */
export interface Position {
  readonly facts: Facts;
  /** The text around it, with a sample for each other hole. */
  readonly before: string;
  readonly after: string;
  /** The untrusted holes in `before`, each with the offset at which it ends. */
  readonly earlier: readonly { readonly hole: Hole; readonly end: number }[];
  /** Whether it follows a path join, so that an absolute path replaces what came before. */
  readonly joined: boolean;
}

export function compact(parts: Shape): Shape {
  const result: Part[] = [];
  for (const part of parts) {
    const last = result[result.length - 1];
    if (typeof part === 'string' && typeof last === 'string') result[result.length - 1] = last + part;
    else if (part !== '') result.push(part);
  }
  return result;
}

export function untrustedHoles(shape: Shape): Hole[] {
  return shape.filter((part): part is Hole => typeof part !== 'string' && part.tainted);
}

export function shapeOrigins(shape: Shape): readonly Origin[] {
  let origins = NO_ORIGINS;
  for (const part of shape) if (typeof part !== 'string') origins = mergeOrigins(origins, part.origins);
  return origins;
}

export function endsWithSlash(part: Part | undefined): boolean {
  if (part === undefined || typeof part === 'string') return part?.endsWith('/') ?? false;
  return part === PATH_JOIN || part.possible().every((known) => marked(known, Mark.EndsWithSlash));
}

function sampleOf(part: Part): string {
  if (typeof part === 'string') return part;
  if (part === PATH_JOIN) return '/';
  const possible = part.possible().filter((known) => known.literals?.join('') !== '');
  const [first] = possible;
  if (!first) return '';
  if (first.literals) return first.literals.toSorted((a, b) => a.length - b.length)[0] ?? '';
  if (possible.every((known) => marked(known, Mark.Inert))) return '0';
  const prefix = possible.map((known) => known.prefix).reduce(commonPrefix);
  if (!part.tainted || possible.every((known) => harmless(known) || marked(known, Mark.Contained)))
    return prefix + UNKNOWN_TEXT + (endsWithSlash(part) ? '/' : '');
  if (possible.every((known) => marked(known, Mark.HostChecked)))
    return prefix.includes('//') ? prefix : `http://${UNKNOWN_TEXT}`;
  return `${prefix || (marked(first, Mark.UrlStart) ? '/' : '')}x`;
}

/** The shape as text: a hole that the app fills is `UNKNOWN_TEXT`, one that the client fills is an innocent word. */
export function sample(shape: Shape): string {
  return shape.map(sampleOf).join('');
}

/** Of the holes before one, the nearest few are those that can change what it stands in. */
const MAX_EARLIER = 8;

/** Each untrusted hole, once for every set of facts that may hold of it. */
export function* positions(shape: Shape): Generator<[Hole, Position]> {
  const samples = shape.map(sampleOf);
  const whole = samples.join('');
  let offset = 0;
  let earlier: Position['earlier'] = [];
  for (const [index, part] of shape.entries()) {
    const start = offset;
    offset += samples[index]?.length ?? 0;
    if (typeof part === 'string' || !part.tainted) continue;
    const around = {
      before: whole.slice(0, start),
      after: whole.slice(offset),
      joined: shape[index - 1] === PATH_JOIN,
      earlier,
    };
    earlier = [...earlier.slice(1 - MAX_EARLIER), { hole: part, end: offset }];
    for (const facts of part.possible()) yield [part, { facts, ...around }];
  }
}

/** For people: `{base_url}/api`. */
export function display(shape: Shape): string {
  return shape
    .map((part) => (typeof part === 'string' ? part : part === PATH_JOIN ? '/' : `{${part.label ?? '?'}}`))
    .join('');
}
