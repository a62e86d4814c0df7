/** The items that share a key, in the order of their first appearance. */
export function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => string): [T, ...T[]][] {
  const groups = new Map<string, [T, ...T[]]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

export function uniqueBy<T>(items: Iterable<T>, keyOf: (item: T) => string): T[] {
  return groupBy(items, keyOf).map(([first]) => first);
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
