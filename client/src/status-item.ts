import {
  commands,
  Disposable,
  QuickPickItemKind,
  StatusBarAlignment,
  ThemeColor,
  window,
  type QuickPickItem,
} from 'vscode';
import { CLIENT_COMMANDS } from '../../shared/commands';
import { count } from '../../shared/count';
import type { Status, StatusProblem } from '../../shared/messages';
import { FINDINGS_VIEW } from './findings-view';
import { goTo } from './places';
import { ROUTES_VIEW } from './routes-view';
import type { Server } from './server';
import { fileAndLine, withoutIcons } from './wording';

const SHOW_MENU = 'tornadoTaint.showStatus';
const ICONS: Record<Status['state'], string> = { analysing: 'sync~spin', ready: 'shield', failed: 'error' };

interface MenuItem extends QuickPickItem {
  readonly run?: () => Thenable<unknown>;
}

/** Says what was analysed, so that no finding means "looked and found nothing". A click lists what was not. */
export class StatusItem implements Disposable {
  private readonly item = window.createStatusBarItem('status', StatusBarAlignment.Left);
  private readonly resources: Disposable;
  private status: Status | undefined;

  constructor(server: Server) {
    this.item.name = 'Tornado Taint';
    this.item.command = SHOW_MENU;
    this.resources = Disposable.from(
      this.item,
      server.onStatus((status) => {
        this.status = status;
        this.draw();
      }),
      window.onDidChangeActiveTextEditor(() => this.draw()),
      commands.registerCommand(SHOW_MENU, () => this.showMenu()),
    );
  }

  dispose(): void {
    this.resources.dispose();
  }

  private draw(): void {
    const { status, item } = this;
    if (!status) return;
    const failed = status.state === 'failed';
    item.text = `$(${ICONS[status.state]}) Tornado: ${status.headline}`;
    item.tooltip = [`Tornado Taint: ${summary(status)}`, ...(status.state === 'ready' ? status.unseen : [])].join('\n');
    item.backgroundColor = failed ? new ThemeColor('statusBarItem.errorBackground') : undefined;
    if (failed || hasTornado(status) || window.activeTextEditor?.document.languageId === 'python') item.show();
    else item.hide();
  }

  private async showMenu(): Promise<void> {
    if (!this.status) return;
    const options = { title: 'Tornado Taint', placeHolder: summary(this.status), matchOnDetail: true };
    const choice = await window.showQuickPick(menu(this.status), options);
    await choice?.run?.();
  }
}

function hasTornado(status: Status): boolean {
  return status.handlers + status.routes + status.findings > 0;
}

function summary(status: Status): string {
  if (status.state === 'analysing') return 'Analysing the workspace.';
  if (status.state === 'failed') return status.message ?? 'The analysis stopped.';
  const found = `${count(status.handlers, 'handler')}, ${count(status.routes, 'route')}`;
  return `Analysed ${count(status.files, 'file')}: ${found}, ${count(status.findings, 'finding')}.`;
}

function menu(status: Status): MenuItem[] {
  const items: MenuItem[] = [];
  if (status.handlers + status.routes > 0) items.push(commandItem('$(list-tree) Show Routes', `${ROUTES_VIEW}.focus`));
  if (status.routes > 0) items.push(commandItem('$(search) Find the Route for a URL', CLIENT_COMMANDS.findRoute));
  if (status.findings > 0) items.push(commandItem('$(error) Show Findings', `${FINDINGS_VIEW}.focus`));
  items.push(
    commandItem('$(output) Show Log', CLIENT_COMMANDS.showLog),
    commandItem('$(debug-restart) Restart Server', CLIENT_COMMANDS.restart),
  );
  const { problems, problemCount, unseen } = status;
  if (unseen.length > 0) {
    const lines = unseen.map((sentence) => ({ label: `$(eye-closed) ${withoutIcons(sentence)}` }));
    items.push({ label: 'not seen', kind: QuickPickItemKind.Separator }, ...lines);
  }
  if (problemCount > 0) {
    const label = problems.length < problemCount ? `first ${problems.length} of ${problemCount} problems` : 'problems';
    items.push({ label, kind: QuickPickItemKind.Separator }, ...problems.map(problemItem));
  }
  return items;
}

function commandItem(label: string, command: string): MenuItem {
  return { label, run: () => commands.executeCommand(command) };
}

function problemItem({ uri, line, message }: StatusProblem): MenuItem {
  const start = { line, character: 0 };
  return {
    label: `$(warning) ${withoutIcons(fileAndLine(uri, line))}`,
    detail: withoutIcons(message),
    run: () => goTo({ uri, range: { start, end: start } }),
  };
}
