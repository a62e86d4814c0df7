import { Uri, workspace } from 'vscode';
import type { RouteItem } from '../../shared/messages';

/** `line` is zero-based. */
export function fileAndLine(uri: string, line: number): string {
  return `${workspace.asRelativePath(Uri.parse(uri))}:${line + 1}`;
}

export function handlerClass(route: RouteItem): string {
  return route.handler.slice(route.handler.lastIndexOf('.') + 1);
}

/** Quick picks draw `$(name)` as an icon, and a route pattern can hold just that. */
export function withoutIcons(text: string): string {
  return text.replace(/\$\([\w~-]+\)/g, '\\$&');
}
