/** Chooses a project's Python environments, and decides how far each may lead. */
import { confine, HOW_TO_ALLOW, refusalOf, type Boundary } from '../project/boundary';
import type { Disk } from '../project/disk';
import { ENVIRONMENT_MARKS } from '../project/marks';
import { childOf, isWithin, resolveFrom } from '../project/paths';
import { environmentAt, libraryRootsOf } from './environment';
import { has, holdsPackages } from './repository';

const PROJECT_ENVIRONMENTS = ['.venv', 'venv', 'env', '.env'];
const ACTIVE_ENVIRONMENTS = ['VIRTUAL_ENV', 'CONDA_PREFIX'];

export class Libraries {
  readonly roots: string[] = [];
  /** An environment of the repository's, and what it was kept from. */
  readonly refusals: { readonly environment: string; readonly message: string }[] = [];
  /** Widened by the environments that are not of the repository's making. */
  boundary: Boundary;
  private readonly active: readonly string[];

  constructor(
    private readonly disk: Disk,
    private readonly root: string,
    boundary: Boundary,
    variables: NodeJS.ProcessEnv,
  ) {
    this.active = ACTIVE_ENVIRONMENTS.flatMap((name) => variables[name] || []).map((path) => resolveFrom(root, path));
    this.boundary = { ...boundary, allowed: [...boundary.allowed, ...this.active.map((path) => disk.realPath(path))] };
  }

  /**
   * The environment of the first of `owners` that has one comes before the active one, which may be another project's.
   * Those of the project's parts are read as well.
   */
  find(owners: readonly string[], parts: readonly string[]): void {
    const addOwn = (folder: string, owner: string): boolean =>
      PROJECT_ENVIRONMENTS.some((name) => this.addFound(childOf(folder, name), owner));
    if (!owners.some((owner) => addOwn(owner, owner))) this.active.some((folder) => this.addTrusted(folder, this.root));
    for (const part of parts) addOwn(part, this.root);
  }

  /** One that the user named. False when there is none at the path. */
  addNamed(path: string): boolean {
    const folder = environmentAt(this.disk, path);
    if (folder !== undefined) this.allow([folder]);
    return folder !== undefined && this.addTrusted(folder, this.root);
  }

  /** One that the repository's config names. Outside the repository, it must plainly be an environment. */
  addConfigured(path: string): boolean {
    const { disk } = this;
    const folder = environmentAt(disk, path);
    if (folder === undefined) return false;
    const real = disk.realPath(folder);
    const isEnvironment = holdsPackages(real) || ENVIRONMENT_MARKS.some((mark) => has(disk, real, mark));
    return isEnvironment && !this.inRepository(real)
      ? this.addTrusted(folder, this.root)
      : this.addFound(folder, this.root);
  }

  /** Editable installs of the `owner`'s own code are no libraries. */
  private addFound(folder: string, owner: string): boolean {
    const { disk } = this;
    if (this.active.some((path) => disk.realPath(path) === disk.realPath(folder)))
      return this.addTrusted(folder, owner);
    const confined = confine(disk, this.boundary);
    const refused: string[] = [];
    const noting: Disk = {
      ...confined,
      list: (path) => {
        const entries = confined.list(path);
        if (!entries && refusalOf(confined, path) && disk.list(path)) refused.push(path);
        return entries;
      },
      read: (path, start) => {
        const read = confined.read(path, start);
        if (read.kind === 'unreadable' && read.outside) refused.push(path);
        return read;
      },
    };
    const roots = libraryRootsOf(noting, owner, folder);
    const [first] = refused;
    if (first !== undefined) {
      const where = isWithin(folder, first) ? '' : `, to ${first}`;
      const message = `This environment leads outside the repository${where}, and is not followed there. Activate it, or name it with --environment. ${HOW_TO_ALLOW}`;
      this.refusals.push({ environment: folder, message });
    }
    return this.add(roots);
  }

  private addTrusted(folder: string, owner: string): boolean {
    const roots = libraryRootsOf(this.disk, owner, folder);
    // The links in an editable install of the repository's code are still the repository's.
    const trusted = roots.filter(
      (path) => isWithin(folder, path) || !(this.inRepository(path) || this.inRepository(this.disk.realPath(path))),
    );
    this.allow(trusted);
    this.boundary = { ...this.boundary, trusted: [...this.boundary.trusted, ...trusted] };
    return this.add(roots);
  }

  private add(roots: readonly string[]): boolean {
    this.roots.push(...roots.filter((path) => !this.roots.includes(path)));
    return roots.length > 0;
  }

  private allow(folders: readonly string[]): void {
    const allowed = [...this.boundary.allowed, ...folders.map((path) => this.disk.realPath(path))];
    this.boundary = { ...this.boundary, allowed };
  }

  private inRepository(path: string): boolean {
    return this.boundary.repositories.some((top) => isWithin(top, path) || isWithin(this.disk.realPath(top), path));
  }
}
