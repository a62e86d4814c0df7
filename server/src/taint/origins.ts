/** Where untrusted data was read, and what happened to it since. */
import type { Site, Source } from '../syntax/ast';
import { memoized } from './memoized';

/** The calls that led to a place, innermost first. */
export interface CallStack {
  readonly site: Site;
  readonly callee: string;
  /** Whether the callee was picked by its name alone. */
  readonly guessed: boolean;
  /** Whether this call or one that led to it was. */
  readonly doubtful: boolean;
  readonly caller: CallStack | undefined;
  readonly depth: number;
}

export interface Place {
  readonly site: Site;
  readonly stack: CallStack | undefined;
}

/** A form of untrusted data in a place that requests share. */
export interface StoredForm {
  readonly place: object;
  /** Tells the place from others in a key. */
  readonly number: number;
  readonly form: string;
}

/** One read of request data. */
export interface InputSource extends Place {
  /** `Query argument 'name'` */
  readonly label: string;
  /** Signed cookies and provider profiles, which a client controls only indirectly. */
  readonly indirect: boolean;
  /** Set while a run follows what other requests have stored. It then stands for all their inputs of that form. */
  readonly stored?: StoredForm;
}

/** Something that happened to the data on its way, latest first. */
export interface Hop extends Place {
  readonly kind: 'unresolved' | 'stored';
  readonly message: string;
  /** For `stored`: the entry point that stored it. */
  readonly entry?: string;
  /** Whether the place is outside the process, as a database is. */
  readonly external?: boolean;
  readonly previous: Hop | undefined;
}

export interface Origin {
  readonly source: InputSource;
  readonly hop: Hop | undefined;
  /** Whether it passed code that the analysis could not follow. */
  readonly uncertain: boolean;
  /** Whether it was merged with other values, which forgets the text around it and some guards. */
  readonly merged?: boolean;
  /** The template tag that put it into a page, and the expression in that tag. */
  readonly emitted?: Place & {
    readonly argument?: Site;
    /** For a tag that would escape: the call that set up templates with escaping off, or the template that turns it off. */
    readonly unescapedBy?: Site | Source;
  };
}

export const NO_ORIGINS: readonly Origin[] = [];

/** A value made of more inputs than this is reported for the gravest ones, and of those the first. */
const MAX_ORIGINS = 12;

function sameSource(a: InputSource, b: InputSource): boolean {
  if (a.stored ?? b.stored) return a.stored?.form === b.stored?.form && a.stored?.place === b.stored?.place;
  return a === b || (a.site.id === b.site.id && a.site.code === b.site.code && a.label === b.label);
}

/** Whether it certainly is what the client of the running request sent. */
export function isOwnInput({ uncertain, source }: Origin): boolean {
  return !uncertain && !source.stored && !source.indirect;
}

const sourceName = memoized(({ label, site, stored }: InputSource): string =>
  stored ? `${label} ${stored.number}` : `${label} ${site.code.qualifiedName} ${site.id}`,
);

/** Equal for origins of which one can stand for the other. */
export function inputName({ source }: Origin): string {
  return sourceName(source);
}

function mildness({ source, uncertain }: Origin): number {
  return source.indirect ? 2 : uncertain ? 1 : 0;
}

function mildestOf(origins: readonly Origin[]): number {
  let mildest = 0;
  for (const origin of origins) mildest = Math.max(mildest, mildness(origin));
  return mildest;
}

function hasSource(origins: readonly Origin[], source: InputSource): boolean {
  for (const known of origins) if (sameSource(known.source, source)) return true;
  return false;
}

export function mergeOrigins(a: readonly Origin[], b: readonly Origin[]): readonly Origin[] {
  if (a === b || b.length === 0) return a;
  if (a.length === 0) return b;
  const limit = a.length >= MAX_ORIGINS ? mildestOf(a) : Infinity;
  let all: Origin[] | undefined;
  for (const origin of limit > 0 ? b : NO_ORIGINS)
    if (mildness(origin) < limit && !a.includes(origin) && !hasSource(a, origin.source))
      (all ??= a.slice()).push(origin);
  if (!all || all.length <= MAX_ORIGINS) return all ?? a;
  return all.sort((x, y) => mildness(x) - mildness(y)).slice(0, MAX_ORIGINS);
}

const asMerged = memoized((origin: Origin): Origin => ({ ...origin, merged: true }));

export function markedMerged(origins: readonly Origin[]): readonly Origin[] {
  return origins.every(({ merged }) => merged)
    ? origins
    : origins.map((origin) => (origin.merged ? origin : asMerged(origin)));
}

export function withHop(origins: readonly Origin[], hop: Omit<Hop, 'previous'>): readonly Origin[] {
  return origins.map((origin) => {
    // One unresolved call is enough to explain a warning.
    if (hop.kind === 'unresolved' && origin.uncertain) return origin;
    return {
      ...origin,
      hop: { ...hop, previous: origin.hop },
      uncertain: origin.uncertain || hop.kind === 'unresolved',
    };
  });
}

/** The way of data that was stored as `first` tells, and went on from that place as `rest` does. */
export function continued(first: Origin, rest: Origin): Origin {
  const append = (hop: Hop | undefined): Hop | undefined =>
    hop ? { ...hop, previous: append(hop.previous) } : first.hop;
  return {
    source: first.source,
    hop: append(rest.hop),
    uncertain: first.uncertain || rest.uncertain,
    merged: first.merged === true || rest.merged,
    emitted: rest.emitted,
  };
}

/** For data that another request brought: where that request left it. */
export function firstStore({ hop }: Origin): Hop | undefined {
  let first: Hop | undefined;
  for (let step = hop; step; step = step.previous) if (step.kind === 'stored') first = step;
  return first;
}

/** That request's entry point. */
export function sender(origin: Origin): string | undefined {
  return firstStore(origin)?.entry;
}

/** Whether it came back from a database, a cache, a cookie or a file. */
export function isStoredData({ hop }: Origin): boolean {
  for (let step = hop; step; step = step.previous) if (step.external) return true;
  return false;
}

export function siteKey({ code, id }: Site): string {
  return `${code.file.path}#${code.key}#${id}`;
}

const stackKey = memoized(
  ({ site, caller }: CallStack): string => `${caller ? stackKey(caller) : ''},${siteKey(site)}`,
);

export function placeKey({ site, stack }: Place): string {
  return siteKey(site) + (stack ? stackKey(stack) : '');
}

/** Equal for origins that came the same way. */
export function originKey({ source, hop, uncertain, merged }: Origin): string {
  const { stored, label } = source;
  const keys = [stored ? `${stored.number} ${stored.form}` : `${label} ${placeKey(source)}`, uncertain, merged];
  for (let step = hop; step; step = step.previous) keys.push(placeKey(step));
  return keys.join('|');
}

export function callsOf(stack: CallStack | undefined): CallStack[] {
  const calls: CallStack[] = [];
  for (let call = stack; call; call = call.caller) calls.push(call);
  return calls.reverse();
}
