import { CancellationTokenSource, type CancellationToken, type RequestType } from 'vscode-languageserver/node';
import type { Location, Range } from '../analysis/results';
import type { Fix } from '../features/fixes/edits';
import type { Hover } from '../features/hover';
import type { InlayHint } from '../features/inlay-hints';
import type { Lens } from '../features/lenses';
import { movedRanges } from '../features/moved-ranges';
import { matchingSymbols, type Jump, type RouteSymbol } from '../features/navigation';
import { innermost } from '../features/ranges';
import type { Position } from '../syntax/ast';
import type { AnalysisThread } from './analysis-thread';
import { FIXES, HOVERS, INLAY_HINTS, JUMPS, LENSES, SYMBOLS, type JumpKind, type PreparedAnswers } from './channel';
import type { Documents } from './documents';

/**
 * How long a busy analysis may take to give a fresh answer: when an earlier one is at hand, when none is, and when
 * finding one means running handlers again.
 */
const PATIENCE_MS = { known: 15, unknown: 50, rerun: 80 };
const LATE = Symbol('late');

/** An answer, with the texts of the open files that its positions refer to. */
interface Kept<T> {
  readonly answer: T;
  readonly texts: ReadonlyMap<string, string>;
}

/** Answers in time, whatever the analysis thread is doing: from its last results, moved along with the text. */
export class AnswerCache {
  private readonly prepared = new Map<string, Kept<PreparedAnswers>>();
  private readonly hints = new Map<string, Kept<readonly InlayHint[]>>();
  private routeSymbols: readonly RouteSymbol[] = [];
  private refreshOwed = false;

  constructor(
    private readonly thread: AnalysisThread,
    private readonly documents: Documents,
  ) {}

  keep(answers: PreparedAnswers): void {
    if (this.documents.get(answers.path)?.version === answers.version)
      this.prepared.set(answers.path, { answer: answers, texts: this.documents.texts() });
  }

  keepSymbols(symbols: readonly RouteSymbol[]): void {
    this.routeSymbols = symbols;
  }

  forget(path: string): void {
    this.prepared.delete(path);
    this.hints.delete(path);
  }

  /** Whether lenses or hints have been given from earlier results since the last call. */
  takeRefreshOwed(): boolean {
    const owed = this.refreshOwed;
    this.refreshOwed = false;
    return owed;
  }

  async hover(path: string, position: Position, token: CancellationToken): Promise<Hover | undefined> {
    const known = (): Hover[] => innermost(this.lastSeen(path, 'hovers'), position);
    return ((await this.inTime(HOVERS, { path, position }, token, known, this.rerunPatience())) ?? known())[0];
  }

  async lenses(path: string, token: CancellationToken): Promise<Lens[]> {
    const known = (): Lens[] => this.lastSeen(path, 'lenses');
    const fresh = await this.inTime(LENSES, { path }, token, known);
    this.refreshOwed ||= !fresh;
    return fresh ?? known();
  }

  async jumps(kind: JumpKind, path: string, position: Position, token: CancellationToken): Promise<Jump[]> {
    const known = (): Jump[] =>
      innermost(this.lastSeen(path, kind), position).map(({ range, targets }) => ({
        range,
        targets: targets.flatMap((target) => this.movedTarget(path, target)),
      }));
    return (await this.inTime(JUMPS, { kind, path, position }, token, known)) ?? known();
  }

  /** An edit that was worked out for another text could ruin the file, so none is moved. */
  async fixes(path: string, range: Range, token: CancellationToken): Promise<Fix[]> {
    const known = (): Fix[] => {
      const kept = this.prepared.get(path);
      const unchanged = (file: string): boolean =>
        kept?.texts.has(file) === true && kept.texts.get(file) === this.documents.get(file)?.getText();
      return (kept && unchanged(path) ? kept.answer.fixes : []).filter(
        ({ diagnostic: { range: marked }, edits }) =>
          marked.start.line <= range.end.line &&
          range.start.line <= marked.end.line &&
          edits.every(({ file }) => unchanged(file)),
      );
    };
    return (await this.inTime(FIXES, { path, range }, token, known)) ?? known();
  }

  /** Those of the whole file. They are costly, so they are kept from the last request and never prepared. */
  async inlayHints(path: string, token: CancellationToken): Promise<InlayHint[]> {
    const known = (): InlayHint[] => {
      const kept = this.hints.get(path);
      const placed = kept?.answer.map((hint) => ({ hint, range: { start: hint.position, end: hint.position } }));
      return this.moved(placed ?? [], path, kept).map(({ hint, range }) => ({ ...hint, position: range.start }));
    };
    const texts = this.documents.texts();
    const fresh = await this.inTime(INLAY_HINTS, { path }, token, known, this.rerunPatience());
    if (fresh && this.documents.get(path)) this.hints.set(path, { answer: fresh, texts });
    this.refreshOwed ||= !fresh;
    return fresh ?? known();
  }

  async symbols(query: string, token: CancellationToken): Promise<RouteSymbol[]> {
    const fresh = await this.inTime(SYMBOLS, { query }, token, () => this.routeSymbols);
    return fresh ?? matchingSymbols(this.routeSymbols, query);
  }

  /** Handlers are run again only by a thread that has nothing else to do. */
  private rerunPatience(): number {
    return this.thread.busy ? PATIENCE_MS.unknown : PATIENCE_MS.rerun;
  }

  private lastSeen<K extends 'hovers' | 'lenses' | JumpKind>(path: string, kind: K): PreparedAnswers[K][number][] {
    const kept = this.prepared.get(path);
    return this.moved<PreparedAnswers[K][number]>(kept?.answer[kind] ?? [], path, kept);
  }

  private movedTarget(from: string, target: Location): Location[] {
    return this.moved([target], target.file, this.prepared.get(from));
  }

  private moved<T extends { readonly range: Range }>(items: readonly T[], path: string, kept?: Kept<unknown>): T[] {
    const [before, after] = [kept?.texts.get(path), this.documents.get(path)?.getText()];
    return before === undefined || after === undefined ? [...items] : movedRanges(items, before, after);
  }

  /** Undefined when the thread is late. An idle one is waited for: the time goes into this very answer. */
  private async inTime<P extends object, T>(
    question: RequestType<P, T[], void>,
    params: P,
    token: CancellationToken,
    known: () => readonly T[],
    patience = PATIENCE_MS.unknown,
  ): Promise<T[] | undefined> {
    const own = new CancellationTokenSource();
    const listener = token.onCancellationRequested(() => own.cancel());
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<typeof LATE>((resolve) => {
      const check = (): void => {
        if (this.thread.busy) resolve(LATE);
        else timer = setTimeout(check, PATIENCE_MS.known);
      };
      timer = setTimeout(() => {
        if (known().length > 0) check();
        else timer = setTimeout(check, patience - PATIENCE_MS.known);
      }, PATIENCE_MS.known);
    });
    try {
      const answer = await Promise.race([this.thread.ask(question, params, own.token), late]);
      if (answer !== LATE) return answer ?? [];
      own.cancel();
      return undefined;
    } finally {
      clearTimeout(timer);
      listener.dispose();
    }
  }
}
