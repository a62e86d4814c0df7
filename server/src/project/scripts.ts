/** Which files are Python: those named `.py`, and scripts whose first line says so. */
import type { Disk } from './disk';
import { nameOf } from './paths';

/** No extension, a version, or one that web servers ask for. Files with any other are never opened to find out. */
const SCRIPT_NAME = /^[^.]+(?:(?:\.\d+)*|\.(?:cgi|fcgi|wsgi|pyw))$/;
const SHEBANG = /^#![^\r\n]*?\b(?:python|pypy|uv[ \t]+run)[\d.]*t?\b/;
/** The kernel reads no more of the line. */
const SHEBANG_BYTES = 256;

export function mayBeScript(path: string): boolean {
  return SCRIPT_NAME.test(nameOf(path));
}

export function hasPythonShebang(text: string | undefined): boolean {
  return text !== undefined && SHEBANG.test(text.slice(0, SHEBANG_BYTES));
}

export function isPython(disk: Disk, path: string): boolean {
  if (path.endsWith('.py')) return true;
  const start = mayBeScript(path) ? disk.read(path, SHEBANG_BYTES) : undefined;
  return start?.kind === 'text' && hasPythonShebang(start.text);
}
