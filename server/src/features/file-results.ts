import type { Analysis } from '../analysis/api';
import type { EntryMethod, Finding, Flow, Handler, Range, Route } from '../analysis/results';
import { type Baseline, NO_BASELINE } from './baseline';
import { uniqueBy } from './unique';
import { groupByRange, locationKey } from './ranges';
import { shownFindingsIn, shownFindingsOf } from './shown-findings';

export interface FindingFlow {
  readonly finding: Finding;
  readonly flow: Flow;
}

/** One `def` that serves requests: for several handlers when they inherit it, for several verbs when it has aliases. */
export interface MethodDefinition {
  readonly range: Range;
  readonly uses: readonly { readonly handler: Handler; readonly method: EntryMethod }[];
}

/** What lenses, hovers and navigation ask about one file, each question put to the analysis once. Valid until it changes. */
export class FileResults {
  private shownFindings?: Finding[];
  private readonly handlersByFile = new Map<string, Handler[]>();
  private readonly flowsByHandler = new Map<string, FindingFlow[]>();

  constructor(
    readonly analysis: Analysis,
    readonly path: string,
    private readonly baseline: Baseline = NO_BASELINE,
  ) {}

  findings(): Finding[] {
    return (this.shownFindings ??= shownFindingsIn(this.analysis, this.path, this.baseline));
  }

  /** The handler classes defined in the file. */
  classes(): Handler[] {
    return this.handlersIn(this.path).filter((handler) => handler.file === this.path);
  }

  methods(): MethodDefinition[] {
    const uses = this.handlersIn(this.path).flatMap((handler) =>
      handler.methods.filter((method) => method.file === this.path).map((method) => ({ handler, method })),
    );
    return groupByRange(uses, ({ method }) => method.range).map(({ range, items }) => ({ range, uses: items }));
  }

  routesTo({ uses }: MethodDefinition): Route[] {
    const handlers = new Set(uses.map(({ handler }) => handler.name));
    return [...handlers].flatMap((handler) => this.analysis.routesOf(handler));
  }

  flowsFrom({ uses }: MethodDefinition): FindingFlow[] {
    const flows = uses.flatMap(({ handler, method }) =>
      this.flowsOf(handler.name).filter(({ flow }) => flow.entry === method.entry),
    );
    return uniqueBy(flows, ({ finding, flow }) => `${locationKey(finding)} ${flow.fingerprint}`);
  }

  flowsOf(handler: string): FindingFlow[] {
    let flows = this.flowsByHandler.get(handler);
    if (!flows) {
      flows = shownFindingsOf(this.analysis, handler, this.baseline).flatMap((finding) =>
        finding.flows.map((flow) => ({ finding, flow })),
      );
      this.flowsByHandler.set(handler, flows);
    }
    return flows;
  }

  handlersIn(file: string): Handler[] {
    let handlers = this.handlersByFile.get(file);
    if (!handlers) this.handlersByFile.set(file, (handlers = this.analysis.handlersIn(file)));
    return handlers;
  }
}
