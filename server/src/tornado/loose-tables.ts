/** Route tables that start-up has not seen reach an application: another server is given them, or loads them by name. */
import type { Interpreter } from '../interpreter/interpreter';
import { itemsOf, read } from '../interpreter/state/memory';
import { options } from '../interpreter/values/options';
import type { Module, Value } from '../interpreter/values/types';
import { REQUEST_HANDLER } from '../models/catalogue';
import type { Code } from '../syntax/ast';
import { display, type Shape } from '../taint/shape';
import { derivesFromHandler, targetName } from './entry-points';
import { type FunctionName, matchingPlaces, nameOf } from './function-texts';
import { holdsRules, prefixed, readRouteTable, type RouteEntry } from './route-tables';
import type { Project } from './start-up';
import type { UncalledCode } from './uncalled-code';

/** Jupyter's servers load a module's list of this name. */
const JUPYTER_LIST = 'default_handlers';
/** Names of the lists that may be what a table lost. */
const USUAL_LISTS = ['routes', 'handlers', 'urls', 'ROUTES', 'HANDLERS', 'URLS', 'urlpatterns'];

export class LooseTables {
  constructor(
    private readonly m: Interpreter,
    private readonly project: Project,
    private readonly code: UncalledCode,
    /** Runs what a file does as a script. */
    private readonly runScript: (top: Code) => void,
  ) {}

  /** `files` are those that may hold a list of rules at their top level. */
  add(files: (lostRows: boolean) => Iterable<string>): void {
    const { m, code } = this;
    const lostRows = (m.startUp?.lostRows.length ?? 0) > 0;
    const prefix = this.lostPrefix();
    for (const path of files(lostRows)) {
      const module = code.load(path);
      const slot = [JUPYTER_LIST, ...(lostRows ? USUAL_LISTS : [])]
        .map((name) => module.scope.slots.get(name))
        .find((found) => found?.value?.kind === 'object');
      if (slot) this.at(module, () => this.addNew(read(m, slot), prefix));
    }
    this.runUsers(lostRows ? prefix : undefined);
    for (const { module, site, value } of m.startUp?.handedOver ?? [])
      m.runStartUp(module, site, () => holdsRules(m, value) && this.addNew(value, []));
  }

  /** What the rows that could not be read were to start with, if they agree on it. */
  private lostPrefix(): Shape {
    const prefixes = new Map((this.m.startUp?.lostRows ?? []).map(({ prefix }) => [display(prefix), prefix]));
    prefixes.delete('');
    return prefixes.size === 1 ? [...prefixes.values()].flat() : [];
  }

  /**
   * Runs the code that writes a row for a handler with no route, and then the code that uses the lists and functions which
   * hold such rows. What a function returns counts only if some table has lost rows, which then have `prefix`.
   */
  private runUsers(prefix: Shape | undefined): void {
    const { m, code } = this;
    const unrouted = this.unroutedNames();
    if (unrouted.length === 0) return;
    const writers = this.placesOf(String.raw`["'][^\n(]{0,60}?\)?,\s*(?:\w+\.)*(?:${unrouted.join('|')})\s*[,)\]]`);
    const holders = writers.functions.filter(({ name }) => !name.startsWith('__')).map(({ name }) => name);
    for (const path of writers.tops) {
      const module = code.load(path);
      this.at(module, () => {
        for (const [name, slot] of module.scope.slots)
          if (slot.value?.kind === 'object' && holdsRules(m, slot.value)) holders.push(name);
      });
    }
    const users =
      holders.length > 0 ? this.placesOf(String.raw`[(,=+*]\s*(?:\w+\.)*(?:${holders.join('|')})\b`) : writers;
    for (const path of new Set([...users.tops, ...writers.tops])) {
      const top = m.host.topCode(path);
      if (top) this.runScript(top);
    }
    for (const name of new Set([...users.functions, ...writers.functions])) {
      const found = code.definition(name);
      if (!found || found.cls?.mro.includes(REQUEST_HANDLER)) continue;
      // A table that a function has returned once, and that no application has, was lost on its way.
      if (m.startUp?.called.has(found.func.code) && !(prefix && writers.functions.includes(name))) continue;
      code.run(found, (result) => {
        // A factory is made with the plug-in's settings, and called with the server's.
        const table = result.kind === 'function' ? m.call(result, code.argumentsFor(result, 0)) : result;
        if (prefix && holdsRules(m, table)) this.addNew(table, prefix);
      });
    }
  }

  private unroutedNames(): string[] {
    const routed = new Set(this.project.applications.routes().map(({ target }) => targetName(target)));
    const handlers = (this.m.startUp?.classes ?? []).filter((cls) => derivesFromHandler(cls, this.project));
    return [...new Set(handlers.flatMap((cls) => (routed.has(cls.qualifiedName) ? [] : cls.name)))]
      .filter((name) => /^\w+$/.test(name))
      .sort();
  }

  private placesOf(pattern: string): { functions: FunctionName[]; tops: string[] } {
    const global = new RegExp(pattern, 'g');
    return this.project.index.survey(
      (text) => matchingPlaces(text, global),
      (files) => ({
        functions: [...files].flatMap(([path, { functions }]) => functions.map((func) => nameOf(path, func))),
        tops: [...files].flatMap(([path, { top }]) => (top ? path : [])),
      }),
    );
  }

  private at(module: Module, work: () => void): void {
    const code = this.m.host.topCode(module.path);
    if (code) this.m.runStartUp(module, { code, id: 0 }, work);
  }

  /** Lists the rows that no other table has. */
  private addNew(rules: Value | undefined, prefix: Shape): void {
    const { m, project } = this;
    if (!rules || options(rules).every((option) => option.kind !== 'object' || !itemsOf(m, option))) return;
    const listed = project.applications.routes();
    const isListed = ({ target, pattern }: RouteEntry): boolean =>
      listed.some((route) =>
        target.kind === 'class'
          ? route.target === target
          : targetName(route.target) === targetName(target) && display(route.pattern).endsWith(display(pattern)),
      );
    const rows = readRouteTable(m, rules, { application: undefined, host: undefined }).filter((row) => !isListed(row));
    project.applications.addRows(rows.map((row) => ({ ...row, pattern: prefixed(prefix, row.pattern) })));
  }
}
