/** Errors and warnings about config and rule files, and their wording. */
import type { BaseIssue } from 'valibot';

export interface ConfigMessage {
  readonly file: string;
  /** Zero-based. */
  readonly line: number;
  readonly message: string;
}

/** The way from the top of a document to one value. */
export type KeyPath = readonly (string | number)[];

/** Where a reader of one file puts what is wrong with it. */
export interface Complaints {
  error(path: KeyPath, message: string): void;
  warn(path: KeyPath, message: string): void;
}

export class ConfigMessages {
  readonly errors: ConfigMessage[] = [];
  readonly warnings: ConfigMessage[] = [];

  about(file: string, lineOf: (path: KeyPath) => number): Complaints {
    return {
      error: (path, message) => this.errors.push({ file, line: lineOf(path), message }),
      warn: (path, message) => this.warnings.push({ file, line: lineOf(path), message }),
    };
  }
}

/** `'sinks[0].rule'` */
export function keyName(path: KeyPath): string {
  const parts = path.map((key, index) => (typeof key === 'number' ? `[${key}]` : index === 0 ? key : `.${key}`));
  return `'${parts.join('')}'`;
}

export function pathOf(issue: BaseIssue<unknown>): KeyPath {
  return (issue.path ?? []).map(({ key }) => (typeof key === 'number' ? key : String(key)));
}

/** For an issue whose own message says what is allowed. */
export function describeIssue(issue: BaseIssue<unknown>, path: KeyPath): string {
  if (issue.input === undefined) return `${keyName(path.slice(0, -1))} lacks the key ${keyName(path.slice(-1))}.`;
  return `${keyName(path)} must be ${issue.message}, not ${describeValue(issue.input)}.`;
}

const SHOWN_CHARACTERS = 60;

function describeValue(value: unknown): string {
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  if (value instanceof Date) return 'a date';
  if (typeof value === 'object' && value !== null) return 'a table';
  const text = typeof value === 'string' ? JSON.stringify(value) : String(value);
  return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}...` : text;
}

export function isTable(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
}
