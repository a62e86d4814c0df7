/** Arithmetic on workspace paths, which have forward slashes on every platform and may start with a drive. */
import { posix } from 'node:path';

export function isAbsolute(path: string): boolean {
  return /^(?:[A-Za-z]:)?\//.test(path);
}

export function childOf(folder: string, name: string): string {
  return folder.endsWith('/') ? folder + name : `${folder}/${name}`;
}

/** The top of the file system is its own parent. */
export function parentOf(path: string): string {
  const parent = path.slice(0, path.lastIndexOf('/') + 1);
  return /^(?:[A-Za-z]:)?\/+$/.test(parent) ? parent : parent.slice(0, -1);
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** The path itself, then each folder above it. */
export function upwardsFrom(path: string): string[] {
  const parent = parentOf(path);
  return parent === path || parent === '' ? [path] : [path, ...upwardsFrom(parent)];
}

/** Whether the path is the folder or lies in it. */
export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(childOf(folder, ''));
}

/** For a path within the folder. */
export function relativeTo(folder: string, path: string): string {
  return path.slice(childOf(folder, '').length);
}

/** A path as a person wrote it, with either kind of slash, from a folder. */
export function resolveFrom(folder: string, written: string): string {
  const path = written.replaceAll('\\', '/').replace(/^[A-Z]:\//, (drive) => drive.toLowerCase());
  const whole = isAbsolute(path) ? path : childOf(folder, path);
  const share = whole.startsWith('//') ? '/' : '';
  return share + posix.normalize(whole).replace(/(?<=[^:])\/$/, '');
}

/** The `.gitignore` pattern that matches this relative path and nothing else. */
export function literalPattern(relativePath: string): string {
  return `/${relativePath.replace(/[\\*?[\] ]/g, '\\$&')}`;
}
