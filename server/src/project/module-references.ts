/** The modules that a text names, told without parsing it. It sees all of every file, so its time must stay linear. */

export interface ModuleReference {
  /** In an import statement; in a string; or as a package whose modules may be loaded by computed names. */
  readonly kind: 'import' | 'string' | 'plug-ins';
  /** The number of leading dots. */
  readonly level: number;
  /** The last ones may be attributes. */
  readonly parts: readonly string[];
}

const IMPORT = /\bimport\b[ \t]*(\([^()]{0,4000}|(?:\\\r?\n|[^\r\n#;]){0,4000})/g;
const BEFORE_IMPORT = /^(?:[^#]*[;:])?[ \t\f]*(?:from\b[ \t]*([^\s#]+)[ \t]*)?$/;
const MAX_LOOK_BACK = 200;
const DOTTED_STRING = /["'](\w+(?:[.:]\w+)+)["']/g;
/** The name is captured where it is a plain string. */
const LOADER =
  /(?:import_module|import_object|__import__|iter_modules|walk_packages)\(\s*(?:["']([\w.]+)["']\s*[,)])?/g;
/** Searching for more names than this costs more than finding the references. */
const MAX_SEARCHES = 20;
const PACKAGE_PREFIX = /["'](\.?\w+(?:\.\w+)*)\.["'{%]/g;

function reference(kind: ModuleReference['kind'], written: string): ModuleReference {
  const dotted = written.replace(/^\.+/, '');
  return { kind, level: written.length - dotted.length, parts: dotted.split(/[.:]/).filter(Boolean) };
}

/** Whether a reference in the text may have one of these parts, or be to plug-ins. Much quicker than finding them all. */
export function mayName(text: string, names: ReadonlySet<string>): boolean {
  if (names.size === 0 || names.size > MAX_SEARCHES) return names.size > 0;
  return [...names].some((name) => text.includes(name)) || text.search(LOADER) >= 0;
}

export function moduleReferences(text: string): ModuleReference[] {
  const imports = importedNames(text);
  const loaded = [...text.matchAll(LOADER)].map(([, name]) => name);
  const strings = [...text.matchAll(DOTTED_STRING)].map(([, name = '']) => name);
  const packages = loaded.includes(undefined)
    ? ['.', ...imports, ...[...text.matchAll(PACKAGE_PREFIX)].map(([, name = '']) => name)]
    : [];
  return [
    ...[...imports, ...loaded.flatMap((name) => name ?? [])].map((name) => reference('import', name)),
    ...strings.map((name) => reference('string', name)),
    ...packages.map((name) => reference('plug-ins', name)),
  ];
}

/** `from a import b, c` gives `a.b` and `a.c`. */
function importedNames(text: string): string[] {
  return [...text.matchAll(IMPORT)].flatMap(({ 1: list = '', index }) => {
    const before = text.slice(Math.max(0, index - MAX_LOOK_BACK), index).replace(/\\\r?\n/g, ' ');
    const statement = BEFORE_IMPORT.exec(
      before.slice(Math.max(before.lastIndexOf('\n'), before.lastIndexOf('\r')) + 1),
    );
    if (!statement) return [];
    const [, source = ''] = statement;
    const prefix = source === '' || source.endsWith('.') ? source : `${source}.`;
    return list
      .replace(/#.*/g, '')
      .split(',')
      .flatMap((item) => /[^\s()\\]+/.exec(item)?.map((name) => prefix + name) ?? []);
  });
}
