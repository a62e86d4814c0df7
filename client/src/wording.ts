import { Uri, workspace } from 'vscode';
import type { Access, Place, RouteItem } from '../../shared/messages';

/** Nothing is said where nothing is known. */
export const ACCESS_WORDS: Record<Access, string | undefined> = {
  anyone: 'anyone',
  'signed-in': 'signed in',
  unknown: undefined,
};

/** For a narrow view: the file's name alone, and the line. */
export function shortPlace({ uri, range }: Place): string {
  return `${Uri.parse(uri).path.split('/').at(-1)}:${range.start.line + 1}`;
}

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
