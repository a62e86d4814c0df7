/** A flow: untrusted data, the sink that it reached, and the verdict on it. */
import type { Site } from '../syntax/ast';
import type { Verdict } from './judges/verdict';
import type { Origin, Place } from './origins';
import type { Part, Shape } from './shape';
import type { SinkKind } from './sink-kinds';

/** How an SQL driver takes its parameters. */
export interface Binding {
  readonly placeholder: '?' | '%s' | '$n';
  readonly passed: 'sequence' | 'spread';
}

/** A dangerous call. */
export interface Sink extends Place {
  readonly kind: SinkKind;
  readonly callee: string;
  readonly argument?: Site;
  readonly binding?: Binding;
  /** Ids of configured sanitizers that count here. */
  readonly sanitizers?: readonly string[];
}

/** Where a string was put together. */
export interface Built extends Place {
  /** The untrusted strings that it was made of. */
  readonly from: readonly { readonly parts: Shape; readonly built: Built | undefined }[];
}

/** A statement that put an input into a longer string. */
export interface Stage extends Place {
  /** Whether that string is a piece of a query, a command or a page, or is the one that reached the sink. */
  readonly isCode: boolean;
}

/** Untrusted data at a sink, as one run found it. It holds no value of that run, which would keep the run's heap alive. */
export interface TaintFlow {
  readonly sink: Sink;
  readonly origin: Origin;
  readonly verdict: Verdict;
  /** How the string that holds it was put together, in order. */
  readonly stages: readonly Stage[];
}

/** Known text with one of these is more than a longer value. */
const SYNTAX = /[\s'"<=(]/;

export function stagesOf(last: Built | undefined, origin: Origin): Stage[] {
  const holdsInput = (part: Part): boolean =>
    typeof part !== 'string' && part.origins.some(({ source }) => source === origin.source);
  const stages: Stage[] = [];
  // What a template puts out is mended there.
  let [built, isCode] = [origin.emitted ? undefined : last, true];
  while (built) {
    stages.push({ site: built.site, stack: built.stack, isCode });
    const piece = built.from.find(({ parts }) => parts.some(holdsInput));
    isCode = piece?.parts.some((part) => typeof part === 'string' && SYNTAX.test(part)) === true;
    built = piece?.built;
  }
  return stages.reverse();
}
