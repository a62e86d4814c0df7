/** Turns validated settings into the rules of a `Config`. */
import { isWellFormed } from '../gitignore';
import { keyName, type Complaints } from './messages';
import {
  DEFAULT_CONFIG,
  type ArgumentSelector,
  type CallMatcher,
  type Config,
  type CustomSanitizer,
  type CustomSource,
} from './model';
import { resolveFrom } from '../paths';
import type { Settings } from './schema';

/** `root` is the folder from which relative paths count. */
export function compileSettings(settings: Settings, root: string, complaints: Complaints): Config {
  return {
    ...DEFAULT_CONFIG,
    sourceRoots: (settings['source-roots'] ?? []).map((path) => resolveFrom(root, path)),
    include: patterns(settings, 'include', complaints),
    exclude: patterns(settings, 'exclude', complaints),
    storedData: settings['stored-data'] ?? DEFAULT_CONFIG.storedData,
    includeTests: settings['include-tests'] ?? DEFAULT_CONFIG.includeTests,
    severities: settings.rules ?? {},
    sources: sources(settings, complaints),
    sinks: (settings.sinks ?? []).map((sink) => ({
      call: callNamed(sink.call),
      select: selector(sink.arguments),
      rule: sink.rule ?? 'custom',
      label: sink.label || undefined,
    })),
    sanitizers: (settings.sanitizers ?? []).map((sanitizer): CustomSanitizer => {
      const common = { call: callNamed(sanitizer.call), marks: sanitizer.rules ?? ['*'] };
      return sanitizer.arguments
        ? { kind: 'argument', select: selector(sanitizer.arguments), ...common }
        : { kind: 'result', ...common };
    }),
    passThrough: (settings['pass-through'] ?? []).map((entry) => ({
      call: callNamed(entry.call),
      select: selector(entry.arguments),
    })),
    handlerBases: settings['handler-bases'] ?? [],
    entryPoints: (settings['entry-points'] ?? []).map((name) => ({ kind: 'qualified', name })),
    entryPointMode: settings['entrypoint-mode'] ?? DEFAULT_CONFIG.entryPointMode,
  };
}

function patterns(settings: Settings, key: 'include' | 'exclude', complaints: Complaints): string[] {
  return (settings[key] ?? []).map((pattern, index) => {
    if (!isWellFormed(pattern) || /\\\w/.test(pattern)) {
      const message = `${keyName([key, index])} must be a pattern in .gitignore syntax, with forward slashes.`;
      complaints.error([key, index], message);
    }
    // Git would match nothing with `./app`, and nobody means that.
    return pattern.replace(/^(!?)\.\/?$/, '$1*').replace(/^(!?)\.\//, '$1/');
  });
}

function sources(settings: Settings, complaints: Complaints): CustomSource[] {
  return (settings.sources ?? []).flatMap(({ call, name, label, arguments: selected }, index): CustomSource[] => {
    if (name !== undefined && call === undefined && !selected)
      return [{ kind: 'name', name, label: label || `'${name}'` }];
    if (call !== undefined && name === undefined) {
      return selected
        ? [
            {
              kind: 'argument',
              call: callNamed(call),
              select: selector(selected),
              label: label || `Argument of ${call}()`,
            },
          ]
        : [{ kind: 'result', call: callNamed(call), label: label || `Result of ${call}()` }];
    }
    const path = ['sources', index];
    complaints.error(path, `${keyName(path)} must have either 'call', with or without 'arguments', or 'name'.`);
    return [];
  });
}

/** By what the callee resolves to, never by its spelling. Built-ins need no `builtins.` in front. */
function callNamed(written: string): CallMatcher {
  const name = written.normalize('NFKC');
  if (!name.includes('*')) {
    const names = [name, name.startsWith('builtins.') ? name.slice('builtins.'.length) : `builtins.${name}`];
    return (call) => call.resolved.some((resolved) => names.includes(resolved));
  }
  const parts = name.split(/\*+/).map((part) => part.replace(/[^\w]/g, '\\$&'));
  const pattern = new RegExp(`^${parts.join('[^.]*')}$`);
  return (call) => call.resolved.some((resolved) => pattern.test(resolved));
}

function selector(selected: readonly (string | number)[] = ['*']): ArgumentSelector {
  const names = selected.filter((item) => typeof item === 'string').filter((item) => item !== '*' && item !== 'self');
  return {
    all: selected.includes('*'),
    receiver: selected.includes('self'),
    positions: selected.filter((item) => typeof item === 'number'),
    keywords: names,
    parameters: names,
  };
}
