/** One unsaved line in a handler, which edits turn from harmless to dangerous and back. The right answer is always known. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Diagnostic } from 'vscode-languageserver/node';
import type { Client } from '../protocol/client';
import { patiently } from './server';

const RULE = 'code-injection';

export interface Spot {
  readonly file: string;
  /** Added to the end of the file first. */
  readonly appended?: string;
  /** The probe goes above the first line that starts with this text, after the indentation of a method's body. */
  readonly above: string;
}

const INDENT = ' '.repeat(8);

function statement(callee: string, serial: number): string {
  return `${INDENT}${callee}(self.get_argument("probe${serial}"))`;
}

export class Probe {
  readonly file: string;
  readonly line: number;
  private readonly text: string;
  private serial = 0;

  constructor(
    private readonly client: Client,
    folder: string,
    { file, appended = '', above }: Spot,
    /** The file's findings apart from the probe's. Learnt by `settle` if not given. */
    public others?: readonly string[],
  ) {
    const lines = (readFileSync(join(folder, file), 'utf8') + appended).split('\n');
    this.file = file;
    this.line = lines.findIndex((line) => line.startsWith(INDENT + above));
    assert.ok(this.line >= 0, `${file} has no line that starts with ${above}`);
    this.text = lines.toSpliced(this.line, 0, statement('eval', 0)).join('\n');
  }

  get dangerous(): boolean {
    return this.serial % 2 === 0;
  }

  async open(): Promise<void> {
    await this.client.open(this.file, this.text);
    await this.answered();
  }

  /** Waits for the whole analysis, and notes what else the file shows. */
  async settle(): Promise<void> {
    const final = await this.client.finalDiagnostics(this.file);
    this.others ??= this.apartFromProbe(final);
    assert.ok(this.isRight(final), `the final diagnostics of ${this.file} are wrong`);
  }

  /** Makes the next edit, and resolves with the milliseconds until the right diagnostics for it. */
  async flip(): Promise<number> {
    const start = performance.now();
    this.serial++;
    this.type(statement(this.dangerous ? 'eval' : 'repr', this.serial));
    await this.answered();
    return performance.now() - start;
  }

  /** Resolves when the whole project is analysed, and checks that the probe shows on most routes or on none. */
  async reachedRoutes(): Promise<void> {
    const [{ routes }] = await this.client.routes();
    const uri = this.client.uri(this.file);
    const reached = routes.filter(({ findings }) =>
      findings.some(({ location }) => location.uri === uri && location.range.start.line === this.line),
    ).length;
    assert.ok(
      this.dangerous ? reached > routes.length / 2 : reached === 0,
      `${reached} of ${routes.length} routes show the probe`,
    );
  }

  private type(text: string): void {
    const range = { start: { line: this.line, character: 0 }, end: { line: this.line + 1, character: 0 } };
    this.client.change(this.file, [{ range, text: `${text}\n` }]);
  }

  async answered(): Promise<void> {
    const right = this.client.diagnostics(this.file, (diagnostics) => this.isRight(diagnostics));
    await patiently(this.client, this.file, right);
  }

  private isRight(diagnostics: readonly Diagnostic[]): boolean {
    const own = diagnostics.filter(({ range, code }) => range.start.line === this.line && code === RULE);
    const agrees = this.dangerous
      ? JSON.stringify(own[0]?.message ?? '').includes(`'probe${this.serial}'`)
      : own.length === 0;
    return agrees && (!this.others || isDeepStrictEqual(this.apartFromProbe(diagnostics), this.others));
  }

  /** Without the notes on what could not be followed, which come only in a pause. */
  private apartFromProbe(diagnostics: readonly Diagnostic[]): string[] {
    return diagnostics
      .filter(({ range, code }) => range.start.line !== this.line && code !== 'problem')
      .map(({ range, code, severity }) => JSON.stringify([range, code, severity]))
      .sort();
  }
}
