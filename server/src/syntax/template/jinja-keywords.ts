/** Jinja allows Python's keywords as names. They cross the Python parser under an alias. */

const ALIAS_PREFIX = '__keyword_';
const KEYWORDS = new Set(
  `and as assert async await break class continue def del elif else except exec finally for from global if import in is
   lambda nonlocal not or pass print raise return try while with yield None True False`.split(/\s+/),
);

export function aliasOf(name: string): string | undefined {
  return KEYWORDS.has(name) ? ALIAS_PREFIX + name : undefined;
}

export function keywordOf(alias: string): string | undefined {
  return alias.startsWith(ALIAS_PREFIX) ? alias.slice(ALIAS_PREFIX.length) : undefined;
}
