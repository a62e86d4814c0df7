import { URI } from 'vscode-uri';

/** A buffer with no file is analysed as a lone file under this folder, which is not on the disk. */
const BUFFERS = '/.tornado-taint-buffers/';

export function isBuffer(path: string): boolean {
  return path.startsWith(BUFFERS);
}

export function isUri(value: unknown): boolean {
  try {
    return typeof value === 'string' && URI.isUri(URI.parse(value));
  } catch {
    return false;
  }
}

/** Clients differ in the case of a drive letter and in what they escape; every spelling gives the same path. */
export function pathOfUri(uri: string): string {
  const { scheme, authority, path } = URI.parse(uri);
  // Neovim calls an unnamed buffer `file://`.
  if (scheme !== 'file' || uri === 'file://') {
    return `${BUFFERS}${Buffer.from(uri).toString('hex')}/untitled.py`;
  }
  const plain = path.replace(/^\/([a-z]):(?=\/|$)/i, (_, drive: string) => `${drive.toLowerCase()}:`);
  const whole = authority === '' || authority === 'localhost' ? plain : `//${authority}${plain}`;
  return whole.replace(/(?<=[^:/])\/+$/, '');
}

export function uriOfPath(path: string): string {
  if (isBuffer(path)) return Buffer.from(path.slice(BUFFERS.length, path.lastIndexOf('/')), 'hex').toString();
  return URI.file(path).toString();
}
