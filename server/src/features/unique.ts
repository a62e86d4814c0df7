/** Drops repeats from lists, and keeps their order. */

/** The first item for each key. */
export function uniqueBy<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  const firsts = new Map<string, T>();
  for (const item of items) if (!firsts.has(keyOf(item))) firsts.set(keyOf(item), item);
  return [...firsts.values()];
}

/** Every list's items, but for those whose key an earlier list has. */
export function merged<T>(lists: readonly (readonly T[])[], keyOf: (item: T) => string): T[] {
  const taken = new Set<string>();
  return lists.flatMap((list) => {
    const fresh = list.filter((item) => !taken.has(keyOf(item)));
    for (const item of fresh) taken.add(keyOf(item));
    return fresh;
  });
}
