/** The aliases by which `module` offers some names of `origin`, separated by spaces, and not the others. */
export function reexports(module: string, origin: string, names: string): Record<string, string> {
  return Object.fromEntries(names.split(' ').map((name) => [`${module}.${name}`, `${origin}.${name}`]));
}
