/** The real file system. Reading never throws and never waits, whatever a path names. */
import * as fs from 'node:fs';
import { resolve, sep } from 'node:path';
import type { Disk, FolderEntry, ReadResult } from '../project/disk';
import { childOf, nameOf, parentOf } from '../project/paths';
import { decode } from './encoding';

const MEGABYTE = 1024 * 1024;
/** About 100,000 lines. Only generated data is larger, and its tree would take hundreds of megabytes. */
export const MAX_FILE_BYTES = 4 * MEGABYTE;

const REASONS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  ELOOP: 'its symbolic links form a loop',
  ENAMETOOLONG: 'its path is too long',
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'a part of its path is not a folder',
  EISDIR: 'it is a folder',
  ENOSPC: 'the disk is full',
  EROFS: 'the file system is read-only',
};

const UNDECODABLE_NAME = "The file's name is not valid UTF-8, so it cannot be opened. Rename it.";

/** What cannot be resolved and can still be opened, such as a chain of links that is too long, is said to lie here. */
const UNRESOLVED = '/.tornado-taint-unresolved';

export const nodeDisk: Disk = { read: (path, start) => readFile(path, MAX_FILE_BYTES, start), list, realPath };

/** Absolute, with forward slashes and, as in editors' URIs, a lower-case drive letter. */
export function toWorkspacePath(nativePath: string): string {
  const path = resolve(nativePath);
  return sep === '/' ? path : path.replaceAll(sep, '/').replace(/^[A-Z]:/, (drive) => drive.toLowerCase());
}

/** With `start`, only so many bytes are read. */
export function readFile(path: string, maxBytes: number, start?: number): ReadResult {
  try {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    if (!stats) return hasUndecodableName(path) ? unreadable(UNDECODABLE_NAME) : { kind: 'missing' };
    if (stats.isDirectory()) return unreadable('This is a folder, not a file.');
    if (!stats.isFile()) return unreadable('This is a pipe, socket or device, not a regular file.');
    if (start === 0) return { kind: 'text', text: '' };
    if (start === undefined && stats.size > maxBytes) {
      const size = (Math.ceil((stats.size / MEGABYTE) * 10) / 10).toFixed(1);
      return unreadable(`The file has ${size} MB, over the limit of ${maxBytes / MEGABYTE} MB.`);
    }
    // Should a FIFO have taken the file's place by now, opening it must not wait for a writer.
    const descriptor = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    try {
      if (start === undefined) return decode(fs.readFileSync(descriptor));
      const bytes = Buffer.alloc(start);
      return decode(bytes.subarray(0, fs.readSync(descriptor, bytes)));
    } finally {
      fs.closeSync(descriptor);
    }
  } catch (error) {
    const code = errorCode(error);
    if (code === 'ENOENT' || code === 'ENOTDIR') return { kind: 'missing' };
    return unreadable(`The file cannot be read: ${failureReason(error)}.`);
  }
}

/** A reader sees the old content or the new, never a part. Throws what the file system throws. */
export function writeAtomically(path: string, text: string): void {
  const target = realPath(path);
  const old = fs.statSync(target, { throwIfNoEntry: false });
  if (old && !old.isFile()) throw new Error('it is not a regular file');
  const temporary = `${target}.${process.pid}.tmp`;
  try {
    fs.writeFileSync(temporary, text, { flag: 'wx', flush: true, mode: old?.mode });
    fs.renameSync(temporary, target);
  } finally {
    fs.rmSync(temporary, { force: true });
  }
}

/** Why a file operation failed, as a clause. */
export function failureReason(error: unknown): string {
  return REASONS[errorCode(error) ?? ''] ?? (error instanceof Error ? error.message : String(error));
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** Links are followed. Undefined when nothing is there. */
export function kindOf(path: string): FolderEntry['kind'] | undefined {
  try {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    return stats && entryKind(stats);
  } catch (error) {
    return errorCode(error) === 'ENOTDIR' ? undefined : 'other';
  }
}

/** Node lists such a name with replacement characters, and finds no file under it. */
function hasUndecodableName(path: string): boolean {
  const name = nameOf(path);
  return name.includes('\ufffd') && list(parentOf(path))?.some((entry) => entry.name === name) === true;
}

function unreadable(problem: string): ReadResult {
  return { kind: 'unreadable', problem };
}

function entryKind(entry: fs.Stats | fs.Dirent): FolderEntry['kind'] {
  return entry.isFile() ? 'file' : entry.isDirectory() ? 'folder' : 'other';
}

function list(path: string): FolderEntry[] | undefined {
  try {
    return fs
      .readdirSync(path, { withFileTypes: true })
      .map((entry): FolderEntry => {
        const link = entry.isSymbolicLink();
        return { name: entry.name, kind: link ? (kindOf(`${path}/${entry.name}`) ?? 'other') : entryKind(entry), link };
      })
      .sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch {
    return undefined;
  }
}

function realPath(path: string): string {
  try {
    // Most paths that are tried lead to nothing, and an exception costs more than asking.
    return fs.existsSync(path) ? toWorkspacePath(fs.realpathSync.native(path)) : path;
  } catch {
    return childOf(UNRESOLVED, path);
  }
}
