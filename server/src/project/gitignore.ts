/** Patterns in `.gitignore` syntax, and the `.gitignore` files of a repository. */
import ignore, { type Ignore } from 'ignore';
import type { Disk } from './disk';
import { childOf, literalPattern, relativeTo, upwardsFrom } from './paths';

/** Matching takes time exponential in a pattern's `**`. One with more ignores nothing, so more is analysed, not less. */
const MAX_DOUBLE_STARS = 4;

interface IgnoreFile {
  readonly folder: string;
  readonly patterns: Ignore;
}

export function compilePatterns(patterns: readonly string[]): Ignore {
  const compiled = ignore({ ignorecase: false, allowRelativePaths: true });
  // As in git, a malformed pattern matches nothing and spoils no other.
  return compiled.add(patterns.filter(isWellFormed));
}

export function isWellFormed(pattern: string): boolean {
  if (!/[[\\]/.test(pattern)) return true;
  try {
    ignore().add(pattern).test('a');
    return true;
  } catch {
    return false;
  }
}

/** The `.gitignore` files that hold in one folder, the innermost first. */
export class GitIgnores {
  private constructor(private readonly files: readonly IgnoreFile[]) {}

  /** Those between the top of the repository and the root, but for any that would hide the root as a whole. */
  static above(disk: Disk, root: string): GitIgnores {
    const folders = upwardsFrom(root);
    const top = folders.findIndex((folder) => disk.read(childOf(folder, '.git')).kind !== 'missing');
    const files = folders.slice(1, top + 1).flatMap((folder) => readIgnoreFile(disk, folder));
    const anyFile = childOf(root, 'any.py');
    return new GitIgnores(files.filter(({ folder, patterns }) => !patterns.ignores(relativeTo(folder, anyFile))));
  }

  /** Those that hold inside a folder that is analysed, even if one of them ignores it. */
  inside(disk: Disk, child: string, hasOwnFile: boolean): GitIgnores {
    const outer = this.files.map(({ folder, patterns }) => {
      const path = `${relativeTo(folder, child)}/`;
      if (!patterns.ignores(path)) return { folder, patterns };
      return {
        folder,
        patterns: compilePatterns([])
          .add(patterns)
          .add(`!${literalPattern(path)}`),
      };
    });
    return new GitIgnores(hasOwnFile ? [...readIgnoreFile(disk, child), ...outer] : outer);
  }

  /** A folder's path ends with a slash. */
  ignores(path: string): boolean {
    for (const { folder, patterns } of this.files) {
      const { ignored, unignored } = patterns.test(relativeTo(folder, path));
      if (ignored || unignored) return ignored;
    }
    return false;
  }
}

function readIgnoreFile(disk: Disk, folder: string): IgnoreFile[] {
  const read = disk.read(childOf(folder, '.gitignore'));
  if (read.kind !== 'text') return [];
  const lines = read.text.split(/\r\n?|\n/).filter((line) => line.split('**').length - 1 <= MAX_DOUBLE_STARS);
  return [{ folder, patterns: compilePatterns(lines) }];
}
