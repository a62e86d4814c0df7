/** Reads the rule files of YASA, the batch analyser. A field does what it evidently means. */
import { lineOfValue, parseJson } from '../json';
import { isTable, keyName, type ConfigMessages } from '../messages';
import type {
  ArgumentSelector,
  CallMatcher,
  Config,
  CustomEntryPoint,
  CustomSanitizer,
  CustomSink,
  CustomSource,
} from '../model';
import { ItemReader, type Item } from './items';
import { argumentSelector, callMatcher, scopeMatcher } from './matchers';
import * as schema from './schema';

const CHECKER_IDS = [
  'taint_flow_python_tornado_input',
  'taint_flow_python_input',
  'taint_flow_python_input_inner',
  'taint_flow_test',
];
const BLOCK_KEYS = ['checkerIds', 'sources', 'sinks', 'sanitizers', 'entrypoints'] as const;
const SOURCE_KEYS = ['TaintSource', 'FuncCallReturnValueTaintSource', 'FuncCallArgTaintSource'] as const;

export type YasaRules = Pick<Config, 'sources' | 'sinks' | 'sanitizers' | 'entryPoints'>;

/** Makes a path from the scan root absolute. */
export type Locate = (path: string) => { readonly path: string; readonly exists: boolean };

export function readRuleFile(
  file: string,
  text: string,
  locate: Locate,
  messages: ConfigMessages,
): YasaRules | undefined {
  const json = parseJson(text);
  if (json.kind === 'invalid') {
    messages.errors.push({ file, line: json.line, message: json.message });
    return undefined;
  }
  const reader = new ItemReader(messages.about(file, (path) => lineOfValue(text, path)));
  if (!Array.isArray(json.value)) {
    reader.complaints.error([], "A rule file must be a list of blocks, each with 'checkerIds'.");
    return undefined;
  }
  return new RuleCompiler(reader, locate).compile(reader.elements({ value: json.value, path: [] }));
}

class RuleCompiler {
  /** The sanitizer ids that sinks list, each with the first sink to do so. */
  private readonly listedIds = new Map<string, Item>();

  constructor(
    private readonly reader: ItemReader,
    private readonly locate: Locate,
  ) {}

  compile(blocks: readonly Item[]): YasaRules {
    const ours = blocks.filter((block) => this.isOurs(block));
    if (ours.length === 0) {
      this.reader.complaints.warn([], `No block applies: 'checkerIds' must name one of ${CHECKER_IDS.join(', ')}.`);
    }
    const members = ours.map((block) => this.reader.members(block, BLOCK_KEYS));
    const sources = members.flatMap((block) => this.sources(block.sources));
    const sinks = members.flatMap((block) => this.sinks(block.sinks));
    const entryPoints = members.flatMap((block) => this.entryPoints(block.entrypoints));
    const sanitizers = blocks.flatMap((block) => this.sanitizers(block, ours.includes(block)));
    for (const [id, { path }] of this.listedIds) {
      if (!sanitizers.some(({ marks }) => marks.includes(markOf(id)))) {
        this.reader.complaints.warn([...path, 'sanitizerIds'], `No sanitizer has the id '${id}'.`);
      }
    }
    return { sources, sinks, sanitizers, entryPoints };
  }

  private isOurs({ value, path }: Item): boolean {
    if (!isTable(value)) {
      this.reader.complaints.error(path, `${keyName(path)} must be an object with 'checkerIds'.`);
      return false;
    }
    const ids: unknown[] = [value.checkerIds ?? []].flat();
    if (ids.some((id) => typeof id !== 'string')) {
      const place = [...path, 'checkerIds'];
      this.reader.complaints.error(place, `${keyName(place)} must be a string or a list of strings.`);
    } else if (ids.length === 0 && (value.sources ?? value.sinks ?? value.entrypoints)) {
      this.reader.complaints.warn(path, `${keyName(path)} has no 'checkerIds', so only its sanitizers are read.`);
    }
    return CHECKER_IDS.some((id) => ids.includes(id));
  }

  private sources(item: Item | undefined): CustomSource[] {
    const { reader } = this;
    const lists = reader.members(item, SOURCE_KEYS);
    const names = reader.valid(reader.elements(lists.TaintSource), schema.nameSourceSchema);
    const results = reader.valid(reader.elements(lists.FuncCallReturnValueTaintSource), schema.resultSourceSchema);
    const passed = reader.valid(reader.elements(lists.FuncCallArgTaintSource), schema.argumentSourceSchema);
    for (const { value, path } of [...names, ...results, ...passed]) {
      if ([value.kind ?? []].flat().some((tag) => tag !== 'PYTHON_INPUT')) reader.unsupported([...path, 'kind']);
    }
    return [
      ...names.map((source): CustomSource => {
        const name = source.value.path;
        return { kind: 'name', name, label: labelOf(source.value) ?? `'${name}'`, scope: this.scope(source) };
      }),
      ...results.flatMap((source): CustomSource[] => {
        if (source.value.values?.some((value) => String(value) !== '0' && value !== '*')) {
          reader.warnOnce(
            [...source.path, 'values'],
            "The field 'values' is not supported: the whole result is untrusted.",
          );
        }
        const call = this.call(source, 'other');
        const label = labelOf(source.value) ?? `Result of ${source.value.fsig ?? source.value.fregex}()`;
        return call ? [{ kind: 'result', call, label, scope: this.scope(source) }] : [];
      }),
      ...passed.flatMap((source): CustomSource[] => {
        const call = this.call(source, 'other');
        const select = this.select(source);
        const label = labelOf(source.value) ?? `Argument of ${source.value.fsig ?? source.value.fregex}()`;
        return call && select ? [{ kind: 'argument', call, select, label, scope: this.scope(source) }] : [];
      }),
    ];
  }

  private sinks(item: Item | undefined): CustomSink[] {
    const list = this.reader.elements(this.reader.members(item, ['FuncCallTaintSink']).FuncCallTaintSink);
    return this.reader.valid(list, schema.sinkSchema).flatMap((sink): CustomSink[] => {
      const named = this.call(sink, 'sink');
      const select = this.select(sink);
      const ids = sink.value.sanitizerIds ?? [];
      for (const id of ids) if (!this.listedIds.has(id)) this.listedIds.set(id, sink);
      if (!named || !select) return [];
      const count = sink.value.argNum ?? -1;
      const call: CallMatcher = count < 0 ? named : (made) => made.argumentCount === count && named(made);
      return [{ call, select, rule: 'custom', label: labelOf(sink.value), sanitizerIds: ids.map(markOf) }];
    });
  }

  /** Those of another checker's block are read only where one of our sinks lists them. */
  private sanitizers(block: Item, ours: boolean): CustomSanitizer[] {
    const { reader } = this;
    const all = {
      value: isTable(block.value) ? (block.value.sanitizers ?? null) : null,
      path: [...block.path, 'sanitizers'],
    };
    const quiet = new ItemReader({ error: () => undefined, warn: () => undefined });
    const listReader = ours ? reader : quiet;
    const lists = isTable(all.value) ? Object.values(listReader.members(all, schema.SANITIZER_TYPES)) : [all];
    const items = lists
      .flatMap((list) => listReader.elements(list))
      .filter(({ value }) => ours || (isTable(value) && this.listedIds.has(String(value.id ?? value.fsig))));
    return reader.valid(items, schema.sanitizerSchema).flatMap((item) => {
      const id = item.value.id ?? item.value.fsig ?? '';
      if (!this.listedIds.has(id)) {
        reader.complaints.warn(
          item.path,
          `${keyName(item.path)} has no effect: no sink lists its id in 'sanitizerIds'.`,
        );
      }
      return this.sanitizer(item, [markOf(id)]) ?? [];
    });
  }

  private sanitizer(item: Item<schema.Sanitizer>, marks: readonly string[]): CustomSanitizer | undefined {
    const { value, path } = item;
    const scenario = scenarioOf(item);
    if (scenario === 'VALIDATE_BY_BINARYOPERATION') {
      const { operator, targetValue } = value;
      if (operator && typeof targetValue === 'string') {
        return { kind: 'comparison', operator, literal: new RegExp(`^(?:${targetValue})$`), marks };
      }
      this.reader.complaints.error(path, `${keyName(path)} must have 'operator' and 'targetValue'.`);
      return undefined;
    }
    const call = this.call(item, 'other');
    if (!call) return undefined;
    switch (scenario) {
      case 'FILTER_BY_FUNCTIONCALL':
        return { kind: 'result', call, marks };
      case 'CONFIG_BY_FUNCTIONCALL':
        return { kind: 'receiver', call, marks };
      case 'CALLSTACK_HAS_FUNCTIONCALL':
      case 'DEFAULT':
        return { kind: 'run', call, marks };
      case 'VALIDATE_BY_FUNCTIONCALL': {
        const implied = { args: targetsOf(value).flatMap((to) => (to === 'R' ? [] : to.slice(1) || '*')) };
        const select = argumentSelector(value) ?? this.select({ value: implied, path });
        return select && { kind: 'argument', call, select, marks };
      }
    }
  }

  private entryPoints(item: Item | undefined): CustomEntryPoint[] {
    return this.reader.valid(this.reader.elements(item), schema.entryPointSchema).map(({ value, path }) => {
      const { functionName, funcLocStart: start, funcLocEnd: end } = value;
      const { path: file, exists } = this.locate(value.filePath);
      if (!exists)
        this.reader.warnOnce([...path, 'filePath'], `The entry point's file '${value.filePath}' does not exist.`);
      const lines = (start ?? end) ? ([start ?? 1, end ?? Number.MAX_SAFE_INTEGER] as const) : undefined;
      return { kind: 'file', file, functionName: functionName || undefined, lines };
    });
  }

  private call({ value, path }: Item<schema.Callee>, role: 'sink' | 'other'): CallMatcher | undefined {
    const matcher = callMatcher(value, role);
    if (!matcher) this.reader.complaints.error(path, `${keyName(path)} must have 'fsig' or 'fregex'.`);
    return matcher;
  }

  private select({ value, path }: Item<schema.Selection>): ArgumentSelector | undefined {
    const selector = argumentSelector(value);
    if (!selector)
      this.reader.complaints.warn(path, `${keyName(path)} has no effect: it selects no argument. Add 'args'.`);
    return selector;
  }

  private scope({ value, path }: Item<schema.Scope>): CustomSource['scope'] {
    return scopeMatcher(value, (written) => {
      const located = this.locate(written);
      if (!located.exists && written.startsWith('/')) {
        this.reader.warnOnce([...path, 'scopeFile'], `The source's file '${written}' does not exist.`);
      }
      return located.path;
    });
  }
}

function scenarioOf({ value, path }: Item<schema.Sanitizer>): NonNullable<schema.Sanitizer['sanitizerScenario']> {
  if ((value.sanitizerType ?? path.at(-2)) === 'BinaryOperationSanitizer') return 'VALIDATE_BY_BINARYOPERATION';
  if (value.sanitizerScenario) return value.sanitizerScenario;
  const targets = targetsOf(value);
  if (targets.includes('R')) return 'FILTER_BY_FUNCTIONCALL';
  return targets.length > 0 ? 'VALIDATE_BY_FUNCTIONCALL' : 'DEFAULT';
}

function targetsOf({ to }: schema.Sanitizer): string[] {
  return [to ?? []].flat();
}

/** An id such as `xss` must not be taken for the rule of that name. */
function markOf(id: string): string {
  return `id:${id}`;
}

function labelOf({ attribute }: { readonly attribute?: string | string[] | null }): string | undefined {
  return [attribute ?? []].flat().join(', ') || undefined;
}
