/** A file's functions and methods, told from its text. Like a skim, it picks what is worth reading and may say too much. */

/** A function or method that is not inside another. */
export interface FunctionName {
  readonly path: string;
  /** The class, for a method. */
  readonly owner: string | undefined;
  readonly name: string;
  /** Whether it is a method that needs no instance. */
  readonly onClass: boolean;
}

export interface FunctionText extends Omit<FunctionName, 'path'> {
  readonly start: number;
  end: number;
}

/** A definition or its decorator, or any other statement at the top level. */
const BOUNDARY = /^(?:([ \t]*)(?:(def|async[ \t]+def|class)[ \t]+([\w\u0080-\uffff]+)|@)|[A-Za-z_])/gm;

export function functionsIn(text: string): FunctionText[] {
  const found: FunctionText[] = [];
  let classes: { readonly name: string; readonly indent: number }[] = [];
  let open: { readonly func: FunctionText; readonly indent: number } | undefined;
  for (const { 1: space = '', 2: keyword, 3: name = '', index } of text.matchAll(BOUNDARY)) {
    const indent = space.length;
    if (open && indent > open.indent) continue;
    if (open) open.func.end = index;
    open = undefined;
    classes = classes.filter((outer) => outer.indent < indent);
    if (keyword === 'class') classes.push({ name, indent });
    else if (keyword) {
      const onClass = /@(class|static)method\s*$/.test(text.slice(Math.max(index - 20, 0), index));
      open = { func: { owner: classes.at(-1)?.name, name, onClass, start: index, end: text.length }, indent };
      found.push(open.func);
    }
  }
  return found;
}

/** Where the pattern matches in a file: in these functions, and perhaps outside them all. */
export function matchingPlaces(text: string, global: RegExp): { functions: FunctionText[]; top: boolean } {
  const offsets = [...text.matchAll(global)].map(({ index }) => index);
  const all = offsets.length > 0 ? functionsIn(text) : [];
  const places = new Set(offsets.map((offset) => all.find(({ start, end }) => start <= offset && offset < end)));
  return { functions: [...places].filter((place) => place !== undefined), top: places.has(undefined) };
}

export function nameOf(path: string, { owner, name, onClass }: FunctionText): FunctionName {
  return { path, owner, name, onClass };
}
