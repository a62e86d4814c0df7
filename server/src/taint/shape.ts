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
  /** Whether the string has other untrusted holes. */
  readonly accompanied?: boolean;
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

export function isUntrusted(part: Part): part is Hole {
  return typeof part !== 'string' && part.tainted;
}

export function untrustedHoles(shape: Shape): Hole[] {
  return shape.filter(isUntrusted);
}

export function shapeOrigins(shape: Shape): readonly Origin[] {
  let origins = NO_ORIGINS;
  for (const part of shape) if (typeof part !== 'string') origins = mergeOrigins(origins, part.origins);
  return origins;
}

export function endsWithSlash(part: Part | undefined): boolean {
  if (part === undefined || typeof part === 'string') return part?.endsWith('/') ?? false;
  return part === PATH_JOIN || part.possible().every((known) => known.suffix.endsWith('/'));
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

/** Where a hole stands, apart from what it holds. */
export type Surroundings = Omit<Position, 'facts'>;

/** Each untrusted hole with its index and the text around it. `filler` stands in for the others that can do harm. */
export function surroundings(shape: Shape, filler?: string): [Hole, Surroundings, number][] {
  const samples = shape.map((part) => (filler && isUntrusted(part) && !part.isHarmless() ? filler : sampleOf(part)));
  const whole = samples.join('');
  const accompanied = shape.findIndex(isUntrusted) !== shape.findLastIndex(isUntrusted);
  const found: [Hole, Surroundings, number][] = [];
  let offset = 0;
  let earlier: Position['earlier'] = [];
  for (const [index, part] of shape.entries()) {
    const before = whole.slice(0, offset);
    offset += samples[index]?.length ?? 0;
    if (!isUntrusted(part)) continue;
    const joined = shape[index - 1] === PATH_JOIN;
    found.push([part, { before, after: whole.slice(offset), earlier, joined, accompanied }, index]);
    earlier = [...earlier.slice(1 - MAX_EARLIER), { hole: part, end: offset }];
  }
  return found;
}

/** Beyond this many parts, empty inputs do not bring a hole to the start. */
const MAX_VANISHING = 6;

/** A value that the app chose is taken not to be empty, unless its list has the empty one. */
function canVanish(known: Facts): boolean {
  if (harmless(known)) return known.literals?.includes('') === true;
  return known.empty && !marked(known, Mark.OwnHost);
}

/** The text before a hole when the inputs in it are empty, if that leaves the hole at a root or in a host. */
function bareStart(shape: Shape, index: number): string | undefined {
  const from = shape.lastIndexOf(PATH_JOIN, index) + 1;
  if (index - from > MAX_VANISHING) return undefined;
  let [start, vanished] = ['', false];
  for (const part of shape.slice(from, index)) {
    if (typeof part === 'string') start += part;
    else if (part.tainted && part.possible().some(canVanish)) vanished = true;
    else return undefined;
  }
  return vanished && /^(?:[a-z]+:)?\/+$/i.test(start) ? start : undefined;
}

/** Each untrusted hole, once for every set of facts that may hold of it and every start that it may follow. */
export function* positions(shape: Shape): Generator<[Hole, Position]> {
  for (const [hole, around, index] of surroundings(shape)) {
    const bare = around.accompanied ? bareStart(shape, index) : undefined;
    for (const facts of hole.possible()) {
      yield [hole, { facts, ...around }];
      if (bare !== undefined) yield [hole, { facts, ...around, before: bare }];
    }
  }
}

/** For people: `{base_url}/api`. */
export function display(shape: Shape): string {
  return shape
    .map((part) => (typeof part === 'string' ? part : part === PATH_JOIN ? '/' : `{${part.label ?? '?'}}`))
    .join('');
}
