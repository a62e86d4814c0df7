import { CancellationTokenSource, type CancellationToken } from 'vscode-languageserver/node';
import type { Range } from '../analysis/results';
import type { Hover } from '../features/hover';
import type { Lens } from '../features/lenses';
import { movedRanges } from '../features/moved-ranges';
import { innermost } from '../features/ranges';
import type { Position } from '../syntax/ast';
import type { AnalysisThread } from './analysis-thread';
import { HOVER, LENSES, type PreparedAnswers } from './channel';
import type { Documents } from './documents';

/** How long a busy analysis may take to give a fresh answer, before the prepared one is used instead. */
const PATIENCE_MS = 15;
/** A client that cannot be told to ask again would keep an empty answer, so its first lenses may take longer. */
const FIRST_LENSES_MS = 2000;
const LATE = Symbol('late');

/** Answers hovers and lenses in time, whatever the analysis thread is doing. */
export class AnswerCache {
  private readonly prepared = new Map<string, { readonly text: string; readonly answers: PreparedAnswers }>();

  constructor(
    private readonly thread: AnalysisThread,
    private readonly documents: Documents,
  ) {}

  keep(answers: PreparedAnswers): void {
    const document = this.documents.get(answers.path);
    if (document?.version === answers.version) this.prepared.set(answers.path, { text: document.getText(), answers });
  }

  forget(path: string): void {
    this.prepared.delete(path);
  }

  async hover(path: string, position: Position, token: CancellationToken): Promise<Hover | undefined> {
    const fresh = await this.inTime(PATIENCE_MS, token, (own) => this.thread.ask(HOVER, { path, position }, own));
    if (fresh !== LATE) return fresh ?? undefined;
    return innermost(
      this.lastSeen(path, ({ hovers }) => hovers),
      position,
    )[0];
  }

  async lenses(path: string, refreshable: boolean, token: CancellationToken): Promise<Lens[]> {
    const patience = refreshable || this.prepared.has(path) ? PATIENCE_MS : FIRST_LENSES_MS;
    const fresh = await this.inTime(patience, token, (own) => this.thread.ask(LENSES, { path }, own));
    return fresh === LATE ? this.lastSeen(path, ({ lenses }) => lenses) : (fresh ?? []);
  }

  private lastSeen<T extends { readonly range: Range }>(
    path: string,
    pick: (answers: PreparedAnswers) => readonly T[],
  ): T[] {
    const kept = this.prepared.get(path);
    const text = this.documents.get(path)?.getText();
    return kept && text !== undefined ? movedRanges(pick(kept.answers), kept.text, text) : [];
  }

  /** An idle thread is waited for: the time goes into this very answer. */
  private async inTime<T>(
    patience: number,
    token: CancellationToken,
    ask: (token: CancellationToken) => Promise<T>,
  ): Promise<T | typeof LATE> {
    const own = new CancellationTokenSource();
    const listener = token.onCancellationRequested(() => own.cancel());
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<typeof LATE>((resolve) => {
      timer = setInterval(() => this.thread.busy && resolve(LATE), patience);
    });
    try {
      const answer = await Promise.race([ask(own.token), late]);
      if (answer === LATE) own.cancel();
      return answer;
    } finally {
      clearInterval(timer);
      listener.dispose();
    }
  }
}
