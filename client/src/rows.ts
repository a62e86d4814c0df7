/** What the rows of the Routes view and the Findings view share. */
import { ThemeColor, ThemeIcon, TreeItem, TreeItemCollapsibleState } from 'vscode';
import type { Folder, Severity } from '../../shared/messages';

export class Row extends TreeItem {
  parent?: Row;

  constructor(
    label: string,
    readonly children: readonly Row[] = [],
  ) {
    super(label, children.length > 0 ? TreeItemCollapsibleState.Collapsed : TreeItemCollapsibleState.None);
    for (const child of children) child.parent = this;
  }
}

export const SEVERITY_ICONS: Record<Severity, ThemeIcon> = {
  error: new ThemeIcon('error', new ThemeColor('problemsErrorIcon.foreground')),
  warning: new ThemeIcon('warning', new ThemeColor('problemsWarningIcon.foreground')),
  note: new ThemeIcon('info', new ThemeColor('problemsInfoIcon.foreground')),
};

/** Folders get rows of their own only when several have something to show. */
export function byFolder<F extends Folder>(folders: readonly F[], rowsOf: (folder: F) => Row[]): Row[] {
  const filled = folders.map((folder) => ({ folder, rows: rowsOf(folder) })).filter(({ rows }) => rows.length > 0);
  if (filled.length === 1) return filled.flatMap(({ rows }) => rows);
  return filled.map(({ folder, rows }) => {
    const row = new Row(folder.name, rows);
    row.id = folder.uri;
    row.description = `${rows.length}`;
    row.iconPath = new ThemeIcon('root-folder');
    row.collapsibleState = TreeItemCollapsibleState.Expanded;
    return row;
  });
}
