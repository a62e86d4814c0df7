import { Range, Uri, window, type Command, type TextDocumentShowOptions } from 'vscode';
import type { Place } from '../../shared/messages';

/** The cursor goes to the start: a selection would be lost to the next key. */
function startOf({ range: { start } }: Place): Range {
  return new Range(start.line, start.character, start.line, start.character);
}

export async function goTo(place: Place, options: TextDocumentShowOptions = {}): Promise<void> {
  await window.showTextDocument(Uri.parse(place.uri), { ...options, selection: startOf(place) });
}

/** For a tree item. With `vscode.open`, previews and opening to the side work as in the Explorer. */
export function openCommand(place: Place): Command {
  return { title: 'Open', command: 'vscode.open', arguments: [Uri.parse(place.uri), { selection: startOf(place) }] };
}
