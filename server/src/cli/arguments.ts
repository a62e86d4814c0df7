import { parseArgs } from 'node:util';
import { toWorkspacePath } from '../host/disk';
import type { EntryPointMode, Severity } from '../project/config/model';
import { ENTRY_POINT_MODES } from '../project/config/schema';
import { CannotRun } from './exit';
import type { ColorChoice } from './terminal';

/** All paths are workspace paths. */
export interface ProjectOptions {
  readonly paths: readonly string[];
  readonly configFile?: string;
  readonly ruleConfig?: string;
  readonly entryPointMode?: EntryPointMode;
  readonly environment?: string;
  readonly allowed?: readonly string[];
}

export interface CheckCommand extends ProjectOptions {
  readonly kind: 'check';
  readonly format: 'text' | 'json' | 'sarif' | 'github';
  readonly color: ColorChoice;
  readonly failOn: Severity | 'never';
  readonly baseline?: string;
  readonly writeBaseline?: string;
  readonly strict: boolean;
  readonly verbose: boolean;
}

export interface RoutesCommand extends ProjectOptions {
  readonly kind: 'routes';
  readonly format: 'text' | 'json';
  readonly color: ColorChoice;
  readonly match?: string;
}

export type Command = CheckCommand | RoutesCommand | { kind: 'help' } | { kind: 'version' } | { kind: 'serve' };

const OPTIONS = {
  format: { type: 'string' },
  'fail-on': { type: 'string' },
  baseline: { type: 'string' },
  'write-baseline': { type: 'string' },
  strict: { type: 'boolean' },
  verbose: { type: 'boolean', short: 'v' },
  match: { type: 'string' },
  config: { type: 'string' },
  'rule-config': { type: 'string' },
  'entrypoint-mode': { type: 'string' },
  environment: { type: 'string' },
  allow: { type: 'string' },
  color: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'V' },
} as const;

type OptionName = keyof typeof OPTIONS;
type Values = ReadonlyMap<string, string>;

const ONLY_FOR: Readonly<Record<string, string>> = {
  'fail-on': 'check',
  baseline: 'check',
  'write-baseline': 'check',
  strict: 'check',
  verbose: 'check',
  match: 'routes',
};

export function readArguments(argv: readonly string[]): Command {
  // Not strict, so that the messages are ours, and so that an editor may add flags such as --clientProcessId.
  const { tokens, positionals } = parseArgs({ args: [...argv], options: OPTIONS, strict: false, tokens: true });
  const options = tokens.filter((token) => token.kind === 'option');
  const has = (name: string): boolean => options.some((option) => option.name === name);
  const [verb, ...paths] = positionals;
  if (has('help') || verb === 'help') return { kind: 'help' };
  if (has('version')) return { kind: 'version' };
  if (verb !== 'check' && verb !== 'routes') {
    if (has('stdio') || has('node-ipc')) return { kind: 'serve' };
    throw misuse(
      `${verb === undefined ? 'No command given' : `Unknown command '${verb}'`}. Use check, routes or --stdio.`,
    );
  }

  const values = new Map<string, string>();
  for (const { name, rawName, value, inlineValue } of options) {
    if (!isOption(name)) throw misuse(`Unknown option '${rawName}'.`);
    if ((ONLY_FOR[name] ?? verb) !== verb)
      throw misuse(`${rawName} is an option of ${ONLY_FOR[name]}, not of ${verb}.`);
    if (OPTIONS[name].type === 'boolean') {
      if (value !== undefined) throw misuse(`${rawName} takes no value.`);
    } else if (!value || (!inlineValue && value.startsWith('--'))) throw misuse(`${rawName} needs a value.`);
    else if (name === 'rule-config' && values.has(name)) throw misuse(`${rawName} can be given only once.`);
    values.set(name, value ?? '');
  }
  if (paths.includes('')) throw misuse('A PATH is empty.');
  const allowed = options.flatMap(({ name, value }) => (name === 'allow' && value ? toWorkspacePath(value) : []));
  return { ...(verb === 'check' ? checkCommand(paths, values) : routesCommand(paths, values)), allowed };
}

function checkCommand(paths: readonly string[], values: Values): CheckCommand {
  return {
    kind: 'check',
    ...projectOptions(paths, values),
    format: choice(values, 'format', ['text', 'json', 'sarif', 'github']) ?? 'text',
    color: colorChoice(values),
    failOn: choice(values, 'fail-on', ['error', 'warning', 'note', 'never']) ?? 'warning',
    baseline: path(values, 'baseline'),
    writeBaseline: path(values, 'write-baseline'),
    strict: values.has('strict'),
    verbose: values.has('verbose'),
  };
}

function routesCommand(paths: readonly string[], values: Values): RoutesCommand {
  if (paths.length > 1) throw misuse('routes takes one PATH.');
  return {
    kind: 'routes',
    ...projectOptions(paths, values),
    format: choice(values, 'format', ['text', 'json']) ?? 'text',
    color: colorChoice(values),
    match: values.get('match'),
  };
}

function projectOptions(paths: readonly string[], values: Values): ProjectOptions {
  return {
    paths: (paths.length > 0 ? paths : ['.']).map(toWorkspacePath),
    configFile: path(values, 'config'),
    ruleConfig: path(values, 'rule-config'),
    entryPointMode: choice(values, 'entrypoint-mode', ENTRY_POINT_MODES),
    environment: path(values, 'environment'),
  };
}

function colorChoice(values: Values): ColorChoice {
  return choice(values, 'color', ['auto', 'always', 'never']) ?? 'auto';
}

function choice<const Choice extends string>(
  values: Values,
  name: OptionName,
  choices: readonly Choice[],
): Choice | undefined {
  const value = values.get(name);
  if (value === undefined) return undefined;
  const chosen = choices.find((candidate) => candidate.toLowerCase() === value.toLowerCase());
  if (chosen === undefined) throw misuse(`--${name} must be one of ${choices.join(', ')}, not '${value}'.`);
  return chosen;
}

function path(values: Values, name: OptionName): string | undefined {
  const value = values.get(name);
  return value === undefined ? undefined : toWorkspacePath(value);
}

function isOption(name: string): name is OptionName {
  return Object.hasOwn(OPTIONS, name);
}

function misuse(reason: string): CannotRun {
  return CannotRun.because(`${reason} See tornado-taint --help.`);
}
