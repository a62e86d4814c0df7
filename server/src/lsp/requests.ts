/** The client's standard requests: checks their parameters, asks the analysis thread, and answers in LSP's terms. */
import * as lsp from 'vscode-languageserver/node';
import { SERVER_COMMANDS } from '../../../shared/commands';
import { groupBy } from '../analysis/grouping';
import type { Location } from '../analysis/results';
import type { Edit } from '../features/fixes/edits';
import type { Lens } from '../features/lenses';
import { toMarkdown, toPlainText } from '../features/prose';
import { contains, locationKey } from '../features/ranges';
import { uniqueBy } from '../features/unique';
import type { AnalysisThread } from './analysis-thread';
import { LENS_TARGETS } from './channel';
import type { Documents } from './documents';
import type { Folders } from './folders';
import type { Publisher } from './publisher';
import { LensCommands, withoutMarkup } from './lens-commands';
import { pathOfUri } from './uris';
import type { AnswerCache } from './answer-cache';

export interface Services {
  readonly connection: lsp.Connection;
  readonly capabilities: lsp.ClientCapabilities;
  readonly documents: Documents;
  readonly folders: Folders;
  readonly publisher: Publisher;
  readonly thread: AnalysisThread;
  readonly answerCache: AnswerCache;
}

const COMMANDS: Record<Lens['action'], string> = { route: SERVER_COMMANDS.showRoute, flow: SERVER_COMMANDS.walkFlow };

export function serveRequests(services: Services): void {
  serveHovers(services);
  serveLenses(services);
  serveCommands(services);
  serveNavigation(services);
  serveFixes(services);
}

function serveHovers({ connection, capabilities, folders, answerCache }: Services): void {
  const markdown = capabilities.textDocument?.hover?.contentFormat?.includes(lsp.MarkupKind.Markdown);
  connection.onHover(async (params, token) => {
    const { path, position } = pathAndPosition(params);
    const hover = await answerCache.hover(path, position, token);
    if (!hover) return null;
    const contents: lsp.MarkupContent = markdown
      ? { kind: lsp.MarkupKind.Markdown, value: toMarkdown(hover.prose) }
      : { kind: lsp.MarkupKind.PlainText, value: toPlainText(hover.prose) };
    return { contents, range: hover.range };
  });
  connection.languages.inlayHint.on(async (params, token) => {
    const { path, range } = pathAndRange(params);
    if (!folders.settingsOf(path).inlayHints) return [];
    const hints = await answerCache.inlayHints(path, token);
    return hints.filter(({ position }) => contains(range, position)).map((hint) => ({ ...hint, paddingLeft: true }));
  });
}

function serveLenses({ connection, answerCache }: Services): void {
  connection.onCodeLens(async ({ textDocument }, token) => {
    const lenses = await answerCache.lenses(pathOf(textDocument), token);
    return lenses.map(({ range, title, action, subject }) => ({
      range,
      command: { title: withoutMarkup(title), command: COMMANDS[action], arguments: [textDocument.uri, subject] },
    }));
  });
}

function serveCommands({ connection, capabilities, documents, thread }: Services): void {
  const lensCommands = new LensCommands(connection, documents, capabilities.window);
  connection.onExecuteCommand(async (params, token) => {
    const given: readonly unknown[] = params.arguments ?? [];
    if (params.command === SERVER_COMMANDS.applyFix) {
      const [edit] = given;
      if (!lsp.WorkspaceEdit.is(edit)) throw invalid('The command needs the arguments of a code action.');
      await connection.workspace.applyEdit({ edit });
      return null;
    }
    const action = (['route', 'flow'] as const).find((candidate) => COMMANDS[candidate] === params.command);
    const [uri, subject] = given;
    if (!action) throw invalid(`There is no command ${params.command}.`);
    if (typeof uri !== 'string' || typeof subject !== 'string')
      throw invalid('The command needs the arguments of a lens.');
    const targets = await thread.ask(LENS_TARGETS, { path: pathOfUri(uri), action, subject }, token);
    // The walk lasts as long as the user likes; the command is done once it has begun.
    lensCommands.run(action, targets ?? []).catch((error: unknown) => {
      connection.console.warn(`The client could not show a place: ${String(error)}`);
    });
    return null;
  });
}

function serveNavigation({ connection, documents, answerCache }: Services): void {
  const locations = (found: readonly Location[]): lsp.Location[] | null =>
    found.length > 0 ? uniqueBy(found, locationKey).map((location) => documents.locationOf(location)) : null;
  connection.onDefinition(async (params, token) => {
    const { path, position } = pathAndPosition(params);
    const jumps = await answerCache.jumps('definitions', path, position, token);
    return locations(jumps.flatMap(({ targets }) => targets));
  });
  connection.onReferences(async (params, token) => {
    const { path, position } = pathAndPosition(params);
    const jumps = await answerCache.jumps('references', path, position, token);
    const declarations = params.context?.includeDeclaration ? jumps.map(({ range }) => ({ file: path, range })) : [];
    return locations([...declarations, ...jumps.flatMap(({ targets }) => targets)]);
  });
  connection.onWorkspaceSymbol(async ({ query }, token) => {
    if (typeof query !== 'string') throw invalid('The request needs a query.');
    return (await answerCache.symbols(query, token)).map((symbol) => ({
      name: symbol.name,
      kind: lsp.SymbolKind.Function,
      containerName: symbol.handler,
      location: documents.locationOf(symbol),
    }));
  });
}

function serveFixes({ connection, capabilities, documents, publisher, answerCache }: Services): void {
  const announced = capabilities.textDocument?.codeAction;

  function workspaceEdit(edits: readonly Edit[]): lsp.WorkspaceEdit {
    const changes = [...groupBy(edits, ({ file }) => [file])].map(([file, group]) => ({
      textDocument: { uri: documents.uriOf(file), version: documents.get(file)?.version ?? null },
      edits: group.map(({ range, text }) => ({ range, newText: text })),
    }));
    if (capabilities.workspace?.workspaceEdit?.documentChanges) return { documentChanges: changes };
    return { changes: Object.fromEntries(changes.map(({ textDocument, edits }) => [textDocument.uri, edits])) };
  }

  connection.onCodeAction(async (params, token) => {
    const { path, range } = pathAndRange(params);
    if (params.context.only?.every((kind) => kind !== '' && kind !== lsp.CodeActionKind.QuickFix)) return [];
    if (!announced?.codeActionLiteralSupport && !capabilities.workspace?.applyEdit) return [];
    const version = documents.get(path)?.version;
    const fixes = await answerCache.fixes(path, range, token);
    if (version !== documents.get(path)?.version) {
      throw new lsp.ResponseError(lsp.LSPErrorCodes.ContentModified, 'The document has changed.');
    }
    if (!announced?.codeActionLiteralSupport)
      return fixes.map(({ title, edits }) => lsp.Command.create(title, SERVER_COMMANDS.applyFix, workspaceEdit(edits)));
    return fixes.map(({ title, preferred, diagnostic, edits }) => ({
      title,
      kind: lsp.CodeActionKind.QuickFix,
      ...(announced.isPreferredSupport && { isPreferred: preferred }),
      diagnostics: [publisher.convert(diagnostic)],
      edit: workspaceEdit(edits),
    }));
  });
}

export function invalid(message: string): lsp.ResponseError {
  return new lsp.ResponseError(lsp.ErrorCodes.InvalidParams, message);
}

function pathOf(textDocument: lsp.TextDocumentIdentifier): string {
  if (!textDocument || !lsp.TextDocumentIdentifier.is(textDocument)) throw invalid('The request needs a textDocument.');
  return pathOfUri(textDocument.uri);
}

function pathAndPosition({ textDocument, position }: lsp.TextDocumentPositionParams): {
  path: string;
  position: lsp.Position;
} {
  if (!lsp.Position.is(position)) throw invalid('The request needs a position.');
  return { path: pathOf(textDocument), position };
}

function pathAndRange({ textDocument, range }: lsp.InlayHintParams): { path: string; range: lsp.Range } {
  if (!lsp.Range.is(range)) throw invalid('The request needs a range.');
  return { path: pathOf(textDocument), range };
}
