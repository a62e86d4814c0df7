/** Identifiers, as strings that are cheap to keep and to compare. */

/** A copy that V8 has interned, as it does property keys: it compares by pointer and holds no longer text alive. */
export function intern(text: string): string {
  // With no prototype it is a dictionary from the start, and gets no hidden class of its own.
  const holder: Record<string, unknown> = { __proto__: null };
  holder[text] = true;
  return Object.keys(holder)[0] ?? text;
}

/** More distinct names than a large project has. The table starts afresh past it, so that typing cannot fill memory. */
const MAX_SHARED_NAMES = 100_000;
const sharedNames = new Map<string, string>();

/** Python compares identifiers in their NFKC form. All uses of a name share one string. */
export function normalizeName(written: string): string {
  let name = sharedNames.get(written);
  if (name === undefined) {
    if (sharedNames.size >= MAX_SHARED_NAMES) sharedNames.clear();
    name = intern(/^\w*$/.test(written) ? written : written.normalize('NFKC'));
    sharedNames.set(name === written ? name : intern(written), name);
  }
  return name;
}
