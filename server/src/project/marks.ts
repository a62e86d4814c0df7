/** The files by which a folder shows that it is the top of something. */

/** Those of a Python project or service. */
export const PROJECT_MARKS: readonly string[] = ['pyproject.toml', 'setup.py', 'setup.cfg', 'requirements.txt'];
export const PACKAGE_MARK = '__init__.py';
export const ENVIRONMENT_MARKS: readonly string[] = ['pyvenv.cfg', 'conda-meta'];

/** A package may hold a `setup.py` or a `requirements.txt` of its own, and is still part of something larger. */
export function marksProject(has: (name: string) => boolean): boolean {
  return PROJECT_MARKS.some(has) && !has(PACKAGE_MARK);
}
