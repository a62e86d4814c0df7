import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { toWorkspacePath } from '../../server/src/host/disk';

export type Files = Record<string, string | Buffer>;

let top: string | undefined;

/** A new folder with these files, removed when the tests end. */
export function scratch(files: Files = {}): string {
  if (top === undefined) {
    const made = (top = mkdtempSync(join(realpathSync(tmpdir()), 'tornado-taint-')));
    process.on('exit', () => rmSync(made, { recursive: true, force: true }));
  }
  const folder = toWorkspacePath(mkdtempSync(join(top, 'project-')));
  write(folder, files);
  return folder;
}

export function write(folder: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

/** Each character of the text as one byte, to spell out legacy encodings. */
export function bytes(text: string): Buffer {
  return Buffer.from(text, 'latin1');
}

/** The forms in which editors and shells save the same text. */
export const SAVED_FORMS: Record<string, (text: string) => Buffer> = {
  'a byte-order mark': (text) => Buffer.from(`\ufeff${text}`),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  'lone CR': (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'no last line end': (text) => Buffer.from(text.trimEnd()),
  'UTF-16 LE with a mark and CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'UTF-16 BE with a mark': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16 LE without a mark': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16 BE without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  'UTF-32': (text) => Buffer.from(Uint32Array.from(`\ufeff${text}`, (char) => char.codePointAt(0) ?? 0).buffer),
  'a closing Ctrl-Z': (text) => Buffer.from(`${text}\x1a`),
};
