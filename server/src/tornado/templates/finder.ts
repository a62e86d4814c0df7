/** Finds templates on disk. */
import { posix } from 'node:path';
import type { Str } from '../../interpreter/values/types';
import { childOf, isAbsolute, isWithin, parentOf } from '../../project/paths';
import type { SourceFiles } from '../../project/source-files';
import type { Dialect, Template } from '../../syntax/template/parse';
import { commonPrefix } from '../../taint/facts';
import { PATH_JOIN } from '../../taint/hole';
import { display } from '../../taint/shape';

const USUAL_FOLDERS = ['templates', 'template', 'views', 'html'];
/** How deep below the root a folder of templates is looked for when nothing says where it is. */
const MAX_SEARCH_DEPTH = 4;
const MAX_SEARCHED_FOLDERS = 2000;
const MAX_INLINE_TEMPLATES = 200;

/** Starts a folder of which only the end is known. */
const ANYWHERE = '\0';

/** A folder as the finder takes it. Of one that is computed, the known end still tells which folders it can be. */
export function folderOf({ text, parts }: Str): string {
  if (text !== undefined) return text;
  const known = parts.slice(parts.findLastIndex((part) => typeof part !== 'string' && part !== PATH_JOIN) + 1);
  const names = posix.normalize(display(known)).split('/');
  return ANYWHERE + names.flatMap((name) => (/^\.*$/.test(name) ? [] : `/${name}`)).join('');
}

function nearestFirst(folders: readonly string[], near: string): string[] {
  return folders.toSorted((a, b) => commonPrefix(b, near).length - commonPrefix(a, near).length);
}

export class TemplateFinder {
  private folders: string[] | undefined;
  private readonly inline = new Map<string, Template>();

  constructor(
    private readonly root: string,
    private readonly sources: SourceFiles,
  ) {}

  /** One outside the repository is read if the user allows that, and is a problem otherwise. */
  at(path: string, dialect: Dialect): Template | undefined {
    return isAbsolute(path) ? this.sources.template(posix.normalize(path), dialect) : undefined;
  }

  /** Tries the known folders, then the usual places above `near`, then any folder of templates. */
  find(name: string, folders: readonly string[], near: string, dialect: Dialect): Template | undefined {
    if (name.startsWith('/') && dialect === 'tornado') return this.at(name, dialect);
    for (const path of this.paths(name, folders, near)) {
      const template = this.at(path, dialect);
      if (template) return template;
    }
    return undefined;
  }

  /** A template given as a string. Its path is no file's. */
  fromText(text: string, dialect: Dialect): Template {
    const key = dialect + text;
    if (this.inline.size > MAX_INLINE_TEMPLATES) this.inline.clear();
    let template = this.inline.get(key);
    if (!template) this.inline.set(key, (template = this.sources.inlineTemplate('<template>', text, dialect)));
    return template;
  }

  /** The project's own copy of a template comes before one that is installed elsewhere. */
  private *paths(name: string, folders: readonly string[], near: string): Iterable<string> {
    const outside: string[] = [];
    for (const folder of this.candidates(folders, near)) {
      const path = posix.normalize(childOf(folder, name));
      if (isWithin(this.root, path)) yield path;
      else outside.push(path);
    }
    yield* outside;
  }

  private *candidates(folders: readonly string[], near: string): Iterable<string> {
    const above: string[] = [];
    for (
      let folder = parentOf(near);
      folder.length >= this.root.length && !above.includes(folder);
      folder = parentOf(folder)
    )
      above.push(folder);
    const vague = folders
      .filter((folder) => folder.startsWith(ANYWHERE))
      .map((folder) => folder.slice(ANYWHERE.length));
    // A relative folder depends on where the app is started.
    for (const folder of folders.filter((known) => !known.startsWith(ANYWHERE)))
      yield* /^(\/|[a-z]:)/i.test(folder) ? [folder] : above.map((start) => childOf(start, folder));
    for (const end of vague.filter(Boolean)) yield* nearestFirst(this.endingWith(end), near);
    for (const folder of above)
      yield* [
        ...USUAL_FOLDERS.filter((usual) => this.sources.list(folder).has(usual)).map((usual) => childOf(folder, usual)),
        folder,
      ];
    yield* this.endingWith('/templates');
    if (vague.includes('')) yield* nearestFirst(this.endingWith(''), near);
  }

  private endingWith(end: string): string[] {
    return (this.folders ??= this.search()).filter((folder) => folder.endsWith(end));
  }

  private search(): string[] {
    const found: string[] = [];
    const pending = [{ folder: this.root, depth: 0 }];
    for (const { folder, depth } of pending) {
      for (const [name, kind] of this.sources.list(folder)) {
        if (kind !== 'folder' || /^(\.|node_modules$|site-packages$|venv$|tests?$|docs?$|static$)/.test(name)) continue;
        found.push(childOf(folder, name));
        if (depth < MAX_SEARCH_DEPTH && pending.length < MAX_SEARCHED_FOLDERS)
          pending.push({ folder: childOf(folder, name), depth: depth + 1 });
      }
    }
    return found;
  }
}
