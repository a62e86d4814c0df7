import { commands, Disposable, EventEmitter, window, type TreeDataProvider, type TreeView } from 'vscode';
import { count } from '../../shared/count';
import type { Status } from '../../shared/messages';
import { routeTree } from './route-tree';
import type { Row } from './rows';
import type { Server } from './server';

export const ROUTES_VIEW = 'tornadoTaint.routes';
/** The views' `when` clause: other Python projects get no icon in the activity bar. */
const HAS_TORNADO = 'tornadoTaint.hasTornado';

export class RoutesView implements TreeDataProvider<Row>, Disposable {
  private readonly changed = new EventEmitter<undefined>();
  readonly onDidChangeTreeData = this.changed.event;
  private readonly view: TreeView<Row>;
  private readonly resources: Disposable;

  constructor(private readonly server: Server) {
    this.view = window.createTreeView(ROUTES_VIEW, { treeDataProvider: this, showCollapseAll: true });
    const listener = server.onStatus((status) => this.update(status));
    this.resources = Disposable.from(this.view, this.changed, listener);
  }

  /** VS Code asks only while the view is visible, so a hidden view costs nothing. */
  async getChildren(parent?: Row): Promise<Row[]> {
    return parent ? [...parent.children] : routeTree(await this.server.routes());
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
    if (status.state === 'ready') {
      void commands.executeCommand('setContext', HAS_TORNADO, status.handlers + status.routes + status.findings > 0);
    }
    this.changed.fire(undefined);
  }
}

function explanation(status: Status): string | undefined {
  if (status.state === 'failed') return status.message;
  if (status.state === 'analysing' || status.routes > 0) return undefined;
  return `Found ${count(status.handlers, 'handler')} but no route. Handlers are analysed even without one.`;
}
