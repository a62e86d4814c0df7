/** A flow: untrusted data, the sink that it reached, and the verdict on it. */
import type { Site } from '../syntax/ast';
import type { Verdict } from './judges/verdict';
import type { Origin, Place } from './origins';
import type { Shape } from './shape';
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

/** Untrusted data at a sink, as one run found it. */
export interface TaintFlow {
  readonly sink: Sink;
  readonly origin: Origin;
  readonly verdict: Verdict;
  /** Where the string that holds it was put together. */
  readonly built?: Built;
}
