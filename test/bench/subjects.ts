/** The projects that are measured, fetched or generated when first asked for. */
import { execFileSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { countLines, type Generated, generateProject, type Size } from './generated-project/generate';
import { count } from './report';

const CACHE = join(__dirname, '../../.cache/debian');

/** The Debian packages. */
export const APP_NAMES = [
  'jupyterhub',
  'python3-jupyter-server',
  'python3-distributed',
  'python3-notebook',
  'mitmproxy',
  'mopidy',
] as const;

export interface Subject {
  readonly name: string;
  readonly folder: string;
  /** Known only for a generated project. */
  readonly findings?: readonly string[];
}

function unpack(app: string, folder: string): void {
  mkdirSync(CACHE, { recursive: true });
  const cwd = mkdtempSync(join(CACHE, 'download-'));
  try {
    execFileSync('apt-get', ['download', app], { cwd, stdio: ['ignore', 2, 2] });
    execFileSync('dpkg', ['-x', readdirSync(cwd)[0], 'files'], { cwd });
    renameSync(join(cwd, 'files'), folder);
  } catch (cause) {
    throw new Error(`Could not get Debian's ${app}. Run apt-get update, or give unpacked apps with --apps.`, { cause });
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

export function pythonFiles(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && entry.name.endsWith('.py'))
    .map((entry) => join(entry.parentPath, entry.name));
}

function pythonLines(folder: string): number {
  return pythonFiles(folder).reduce((sum, file) => sum + countLines(readFileSync(file, 'utf8')), 0);
}

/** `NAME=FOLDER`, from the command line. */
export function givenApp(option: string): Subject {
  const [, name, path] = /^([^=]+)=(.+)$/.exec(option) ?? [];
  if (!path) throw new Error(`--heavy needs NAME=FOLDER, not "${option}".`);
  const folder = resolve(path);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) throw new Error(`${folder} is not a folder.`);
  return { name: `${name} (${count(pythonLines(folder))} lines)`, folder };
}

export class Subjects {
  private readonly scratch = mkdtempSync(join(tmpdir(), 'tornado-taint-bench-'));
  private readonly made = new Map<string, Subject & Generated>();

  /** `unpacked` holds a folder for each Debian package, as `dpkg -x` leaves it. */
  constructor(private readonly unpacked?: string) {}

  app(app: (typeof APP_NAMES)[number]): Subject {
    const root = join(this.unpacked ?? CACHE, app);
    if (this.unpacked === undefined && !existsSync(root)) unpack(app, root);
    const folder = join(root, 'usr/lib/python3/dist-packages');
    if (!existsSync(folder)) throw new Error(`${root} does not hold Debian's ${app}, unpacked.`);
    const version = readdirSync(folder).flatMap((name) => /-(\d[\d.]*\d).*-info$/.exec(name)?.[1] ?? []);
    return {
      name: `${[app.replace('python3-', ''), ...version].join(' ')} (${count(pythonLines(folder))} lines)`,
      folder,
    };
  }

  generated(size: Size): Subject & Generated {
    const key = `${size.lines}-${size.handlerFactor ?? 1}-${size.longFile ?? false}`;
    let subject = this.made.get(key);
    if (!subject) {
      const project = generateProject(join(this.scratch, key), size);
      subject = { ...project, name: `generated (${count(project.lines)} lines, ${count(project.handlers)} handlers)` };
      this.made.set(key, subject);
    }
    return subject;
  }

  emptyFolder(): string {
    return mkdtempSync(join(this.scratch, 'app-'));
  }

  /** One that may be written to. It keeps its folder's name, which may be a package's. */
  copy(subject: Subject): Subject {
    const folder = join(this.emptyFolder(), basename(subject.folder));
    cpSync(subject.folder, folder, { recursive: true, filter: (path) => basename(path) !== '.git' });
    return { ...subject, folder };
  }

  dispose(): void {
    rmSync(this.scratch, { recursive: true, force: true });
  }
}

export interface Bench {
  readonly subjects: Subjects;
  /** Large apps, for the cold `check` and for edits. */
  readonly heavy: readonly Subject[];
  /** The program that runs the product. */
  readonly node: string;
  /** Of each cold run; the median counts. */
  readonly runs: number;
  /** Of the large generated project. The small one has a tenth. */
  readonly lines: number;
  /** For each percentile of a response time. */
  readonly samples: number;
  /** Picks, by their names, the apps that are edited. */
  readonly only: RegExp;
  /** Of each app, that get every kind of edit. */
  readonly handlers: number;
  /** A git directory, perhaps with `@COMMIT`, and how many of its commits are replayed. */
  readonly history: string | undefined;
  readonly commits: number;
  /** In the long editing session. */
  readonly edits: number;
}
