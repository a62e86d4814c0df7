/** Modules that share a name are told apart by their paths, as in `shop.src.core.db`. A rule for `core.db` means each. */
import { relativeTo } from '../paths';
import type { CallMatcher, Config } from './model';

/** `folders` are those below the root from which imports resolve. */
export function withImportNames(config: Config, root: string, folders: readonly string[]): Config {
  const prefixes = folders.map((folder) => `${relativeTo(root, folder).replaceAll('/', '.')}.`);
  if (prefixes.length === 0) return config;
  const asImported = (name: string): string[] =>
    prefixes.filter((prefix) => name.startsWith(prefix)).map((prefix) => name.slice(prefix.length));
  const widened = <Rule extends { readonly call?: CallMatcher } | { readonly kind: string }>(rule: Rule): Rule => {
    const matches = 'call' in rule ? rule.call : undefined;
    if (!matches) return rule;
    const call: CallMatcher = (described) => {
      if (matches(described)) return true;
      const resolved = described.resolved.flatMap(asImported);
      return resolved.length > 0 && matches({ ...described, resolved });
    };
    return { ...rule, call };
  };
  return {
    ...config,
    sources: config.sources.map(widened),
    sinks: config.sinks.map(widened),
    sanitizers: config.sanitizers.map(widened),
    passThrough: config.passThrough.map(widened),
  };
}
