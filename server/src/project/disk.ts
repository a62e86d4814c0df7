/**
 * What the analysis needs of the disk; `host/` supplies it.
 * Paths are absolute, with forward slashes (`c:/app/main.py` on Windows), everywhere below the front ends.
 */
export type ReadResult =
  | {
      readonly kind: 'text';
      readonly text: string;
      /** Set when the encoding had to be guessed. */
      readonly problem?: string;
    }
  | { readonly kind: 'missing' }
  | {
      readonly kind: 'unreadable';
      readonly problem: string;
      /** Set when the path leads outside the repository. */
      readonly outside?: boolean;
    };

export interface FolderEntry {
  readonly name: string;
  /** Anything else (a FIFO, a socket, a dangling link) is `other`. Links are followed. */
  readonly kind: 'file' | 'folder' | 'other';
  readonly link: boolean;
}

/** The disk, as the front ends hand it down. Nothing here throws. */
export interface Disk {
  /** Decoded, without a byte-order mark. With `start`, so many bytes are enough; 0 asks only whether it can be read. */
  read(path: string, start?: number): ReadResult;
  /** Sorted by name; undefined when the path is no readable folder. */
  list(path: string): readonly FolderEntry[] | undefined;
  /** With links resolved. A path that leads to nothing stays as it is. */
  realPath(path: string): string;
}
