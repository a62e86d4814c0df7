import { DiagnosticSeverity, DiagnosticTag } from 'vscode-languageserver/node';
import type * as lsp from 'vscode-languageserver/node';
import type { Diagnostic } from '../features/diagnostics';
import type { Severity } from '../project/config/model';
import type { FileDiagnostics } from './channel';
import type { Documents } from './documents';
import { rulePage } from './rule-pages';

const SEVERITIES: Record<Severity, DiagnosticSeverity> = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  note: DiagnosticSeverity.Information,
};

/** Sends diagnostics to the client, with the optional parts that it has announced, and knows which files show some. */
export class Publisher {
  private readonly showing = new Set<string>();

  constructor(
    private readonly connection: lsp.Connection,
    private readonly documents: Documents,
    private readonly announced: lsp.PublishDiagnosticsClientCapabilities | undefined,
  ) {}

  publish({ path, diagnostics, version }: FileDiagnostics): void {
    // The diagnostics of the present text are on their way.
    if (version !== this.documents.get(path)?.version) return;
    const showed = this.showing.delete(path);
    if (diagnostics.length > 0) this.showing.add(path);
    if (version !== undefined || showed || diagnostics.length > 0) this.send(path, diagnostics);
  }

  /** Takes back every diagnostic, since nothing will keep them true. */
  clear(): void {
    for (const path of this.showing) this.send(path, []);
    this.showing.clear();
  }

  paths(): string[] {
    return [...this.showing];
  }

  convert({ kind, range, severity, message, rule, related }: Diagnostic): lsp.Diagnostic {
    const { announced } = this;
    const href = announced?.codeDescriptionSupport && rule && rulePage(rule);
    const faded = kind === 'unused-suppression' && announced?.tagSupport?.valueSet?.includes(DiagnosticTag.Unnecessary);
    return {
      range,
      message,
      source: 'tornado-taint',
      severity: SEVERITIES[severity],
      code: rule ?? kind,
      ...(href && { codeDescription: { href } }),
      ...(faded && { tags: [DiagnosticTag.Unnecessary] }),
      ...(announced?.relatedInformation &&
        related.length > 0 && {
          relatedInformation: related.map((step) => ({
            location: this.documents.locationOf(step),
            message: step.message,
          })),
        }),
    };
  }

  private send(path: string, diagnostics: readonly Diagnostic[]): void {
    void this.connection.sendDiagnostics({
      uri: this.documents.uriOf(path),
      version: this.announced?.versionSupport ? this.documents.get(path)?.version : undefined,
      diagnostics: diagnostics.map((diagnostic) => this.convert(diagnostic)),
    });
  }
}
