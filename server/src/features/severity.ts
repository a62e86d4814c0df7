import type { Severity } from '../project/config/model';

const RANK: Readonly<Record<Severity, number>> = { note: 1, warning: 2, error: 3 };

export function isAtLeast(severity: Severity, threshold: Severity): boolean {
  return RANK[severity] >= RANK[threshold];
}

/** Items of equal severity keep their order. */
export function worstFirst<T extends { readonly severity: Severity }>(items: readonly T[]): T[] {
  return items.toSorted((a, b) => RANK[b.severity] - RANK[a.severity]);
}
