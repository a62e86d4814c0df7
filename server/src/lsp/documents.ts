import {
  Range,
  TextDocumentItem,
  VersionedTextDocumentIdentifier,
  type DidChangeTextDocumentParams,
  type Location as LspLocation,
  type TextDocumentContentChangeEvent,
} from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import type { Location } from '../analysis/results';
import { MAX_FILE_BYTES } from '../host/disk';
import type { OpenText } from './channel';
import { pathOfUri, uriOfPath } from './uris';

/** The editor's open documents, by path. */
export class Documents {
  private readonly open = new Map<string, TextDocument>();
  /** A client gets a URI back as it spelled it, also when the last diagnostics of a closed file are cleared. */
  private readonly spellings = new Map<string, string>();

  add(item: TextDocumentItem): OpenText {
    if (!TextDocumentItem.is(item)) throw new Error('The document needs a uri, a languageId, a version and a text.');
    const path = pathOfUri(item.uri);
    const document = TextDocument.create(item.uri, item.languageId, item.version, item.text);
    this.open.set(path, document);
    this.spellings.set(path, item.uri);
    return openText(path, document);
  }

  change({ textDocument, contentChanges }: DidChangeTextDocumentParams): OpenText {
    if (!VersionedTextDocumentIdentifier.is(textDocument) || !contentChanges.every(isChange)) {
      throw new Error('The change needs a uri, a version and edits with a text and a valid range.');
    }
    const path = pathOfUri(textDocument.uri);
    const document = this.open.get(path);
    if (!document) throw new Error(`${textDocument.uri} is not open.`);
    return openText(path, TextDocument.update(document, contentChanges, textDocument.version));
  }

  remove(path: string): void {
    this.open.delete(path);
  }

  get(path: string): TextDocument | undefined {
    return this.open.get(path);
  }

  all(): OpenText[] {
    return [...this.open].map(([path, document]) => openText(path, document));
  }

  texts(): Map<string, string> {
    return new Map([...this.open].map(([path, document]) => [path, document.getText()]));
  }

  uriOf(path: string): string {
    return this.spellings.get(path) ?? uriOfPath(path);
  }

  locationOf({ file, range }: Location): LspLocation {
    return { uri: this.uriOf(file), range };
  }
}

function isChange(change: TextDocumentContentChangeEvent): boolean {
  return typeof change.text === 'string' && (!('range' in change) || Range.is(change.range));
}

function openText(path: string, document: TextDocument): OpenText {
  const python = document.languageId === 'python' || document.uri.endsWith('.py');
  const open = { path, version: document.version, text: document.getText(), python };
  if (open.text.length <= MAX_FILE_BYTES) return open;
  return {
    ...open,
    text: '',
    problem: `The text is over the limit of ${MAX_FILE_BYTES / 2 ** 20} MB, so it is not analysed.`,
  };
}
