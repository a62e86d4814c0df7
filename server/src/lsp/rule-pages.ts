import { readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { ruleUrl } from '../features/rule-help';
import type { RuleName } from '../project/config/model';

const MANUAL = path.join(__dirname, '..', 'docs', 'rules.md');

let manualLines: readonly string[] | undefined;

/** The rule's section of the bundled manual, which needs no network; else its page on the web. */
export function rulePage(rule: RuleName): string | undefined {
  manualLines ??= readManual();
  const line = manualLines.indexOf(`## ${rule}`);
  // VS Code opens a file at the line that its fragment starts with, and knows no headings.
  return line < 0 ? ruleUrl(rule) : `${pathToFileURL(MANUAL).href}#L${line + 1}-${rule}`;
}

function readManual(): string[] {
  try {
    return readFileSync(MANUAL, 'utf8').split(/\r?\n/);
  } catch {
    return [];
  }
}
