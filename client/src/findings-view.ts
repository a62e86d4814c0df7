import { commands, Disposable, EventEmitter, window, type TreeDataProvider, type TreeView } from 'vscode';
import { count } from '../../shared/count';
import type { FlowItem, LensFlowsParams, Status } from '../../shared/messages';
import { findingTree, StepRow } from './finding-tree';
import { FlowWalk, type FlowPosition } from './flow-walk';
import type { Row } from './rows';
import type { Server } from './server';
import { withoutIcons } from './wording';

export const FINDINGS_VIEW = 'tornadoTaint.findings';

/** Lists the causes, and follows a walk along a flow with its selection. */
export class FindingsView implements TreeDataProvider<Row>, Disposable {
  private readonly changed = new EventEmitter<undefined>();
  readonly onDidChangeTreeData = this.changed.event;
  private readonly walk = new FlowWalk();
  private readonly view: TreeView<Row>;
  private readonly resources: Disposable;
  private rows: Promise<Row[]> | undefined;

  constructor(private readonly server: Server) {
    this.view = window.createTreeView(FINDINGS_VIEW, { treeDataProvider: this, showCollapseAll: true });
    this.resources = Disposable.from(
      this.view,
      this.changed,
      this.walk,
      server.onStatus((status) => this.update(status)),
      server.onFlowLens((lens) => void this.walkFrom(lens)),
      this.walk.onMove((position) => void this.select(position)),
    );
  }

  /** VS Code asks only while the view is visible, so a hidden view costs nothing. */
  async getChildren(parent?: Row): Promise<Row[]> {
    return parent ? [...parent.children] : (this.rows ??= this.server.findings().then(findingTree));
  }

  getParent(row: Row): Row | undefined {
    return row.parent;
  }

  getTreeItem(row: Row): Row {
    return row;
  }

  dispose(): void {
    this.resources.dispose();
  }

  private update(status: Status): void {
    this.view.message = explanation(status);
    if (status.state === 'analysing') return;
    this.rows = undefined;
    this.changed.fire(undefined);
  }

  private async walkFrom(lens: LensFlowsParams): Promise<void> {
    const flows = await this.server.lensFlows(lens);
    if (flows.length === 0) return void window.showInformationMessage('This flow is gone.');
    const items = flows.map((flow) => ({ flow, label: withoutIcons(flow.title) }));
    const chosen =
      flows.length === 1 ? items[0] : await window.showQuickPick(items, { placeHolder: 'Walk which flow?' });
    if (!chosen) return;
    await commands.executeCommand(`${FINDINGS_VIEW}.focus`);
    await this.walk.show({ flow: chosen.flow, index: 0 }, false);
  }

  private async select({ flow, index }: FlowPosition): Promise<void> {
    const rows = [...stepRowsIn(await this.getChildren())].filter((row) => row.index === index);
    const route = routeOf(flow);
    const row = rows.find((each) => each.flow === flow) ?? rows.find((each) => routeOf(each.flow) === route);
    if (row && this.view.visible) await this.view.reveal(row);
  }
}

function* stepRowsIn(rows: readonly Row[]): Generator<StepRow> {
  for (const row of rows) {
    if (row instanceof StepRow) yield row;
    else yield* stepRowsIn(row.children);
  }
}

function routeOf({ steps }: FlowItem): string {
  return JSON.stringify(steps.map(({ location }) => location));
}

/** An empty list must say whether it is final, and what it does not cover. */
function explanation(status: Status): string | undefined {
  if (status.state === 'analysing') return 'Still analysing.';
  if (status.state === 'failed') return status.message;
  const sentences = [
    ...(status.findings === 0 ? [`No findings in ${count(status.handlers, 'handler')}.`] : []),
    ...(status.accepted > 0 ? [`The baseline hides ${count(status.accepted, 'flow')}.`] : []),
    ...(status.findings === 0 ? status.unseen : []),
  ];
  return sentences.join(' ') || undefined;
}
