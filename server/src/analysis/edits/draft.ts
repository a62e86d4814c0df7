/**
 * Start-up takes too long to come between a key and its diagnostics. So an edit that only changes imports and
 * definitions is first applied to the heap that is there, and the open file's entry points run on that draft.
 * Start-up is repeated all the same, and decides: a draft's results are kept only where it agrees.
 */
import { attempt } from '../../interpreter/evaluation/raising';
import type { Interpreter } from '../../interpreter/interpreter';
import type { Class, Module, Selector, Slot } from '../../interpreter/values/types';
import type { Dependency } from '../../project/dependencies';
import type { Body, ClassStmt, Site, Stmt } from '../../syntax/ast';
import { WatchedScope } from './watched-scope';

/** The names of a module or class that are to be bound again, and its new statements. */
interface Revision {
  readonly cls: Class | undefined;
  readonly names: ReadonlySet<string>;
  readonly block: readonly Stmt[];
}

export interface Draft {
  readonly stale: readonly Dependency[];
  readonly added: readonly Class[];
  readonly removed: readonly Class[];
}

/** Undefined for a statement that may do more, such as fill a route table. */
function namesBoundBy(statement: Stmt): string[] | undefined {
  switch (statement.kind) {
    case 'function':
    case 'class':
      return [statement.name.name];
    case 'import':
    case 'import-from':
      if (statement.names.some(({ name }) => name === '*')) return undefined;
      return statement.names.map(({ name, alias }) => alias ?? name.replace(/\..*/, ''));
    default:
      return undefined;
  }
}

function sameHeader(old: ClassStmt, now: Stmt): now is ClassStmt {
  return now.kind === 'class' && now.name === old.name && now.bases === old.bases && now.decorators === old.decorators;
}

class Plan {
  readonly revisions: Revision[] = [];
  readonly removed: Class[] = [];

  constructor(
    private readonly classes: readonly Class[],
    private readonly isUsed: (cls: Class) => boolean,
  ) {}

  /** Whether the change can be drafted. Statements that it has not touched are the same objects. */
  add(cls: Class | undefined, before: readonly Stmt[], after: readonly Stmt[]): boolean {
    const [old, now] = [new Set(before), new Set(after)];
    const added = new Set(after.filter((statement) => !old.has(statement)));
    const changed: Stmt[] = [];
    for (const statement of before.filter((each) => !now.has(each))) {
      if (statement.kind === 'class') {
        const made = this.classes.findLast(({ site }) => site.id === statement.name.id);
        const edited = [...added].find((each) => sameHeader(statement, each));
        if (!made || (edited ? !this.add(made, statement.body, edited.body) : this.isUsed(made))) return false;
        if (edited && added.delete(edited)) continue;
        this.removed.push(made);
      }
      changed.push(statement);
    }
    const bound = [...changed, ...added].map(namesBoundBy);
    if (bound.includes(undefined)) return false;
    const names = new Set(bound.flatMap((some) => some ?? []));
    if (names.size > 0) this.revisions.push({ cls, names, block: after });
    return true;
  }
}

/** A new name comes last in its scope. Start-up would put it before the next definition, and a run may go through them all. */
function restoreOrder(slots: Map<string, Slot>, block: readonly Stmt[]): void {
  const defined = [...new Set(block.flatMap((statement) => namesBoundBy(statement) ?? []))];
  const [all, ranks] = [[...slots], new Map(defined.map((name, at) => [name, at]))];
  let placed = 0;
  const order = all.flatMap(([name]) => {
    const rank = ranks.get(name);
    return rank === undefined ? name : defined.slice(placed, (placed = Math.max(placed, rank + 1)));
  });
  const known = new Map(all);
  slots.clear();
  for (const name of order) {
    const slot = known.get(name);
    if (slot) slots.set(name, slot);
  }
}

/** Only the names are bound. What else the statements do to the heap is undone, as no run would hear of it. */
function revise(m: Interpreter, module: Module, { cls, names, block }: Revision, top: Site): Omit<Draft, 'removed'> {
  const { scope } = cls ?? module;
  const slots = [...names].map((name) => scope.slot(name));
  const before = slots.map(({ value }) => value);
  m.runStartUp(module, top, () => {
    const { heap, frame } = m;
    const mark = heap.mark();
    for (const slot of slots) {
      heap.write(slot, undefined);
      scope.definitions?.delete(slot.name);
    }
    frame.scope = scope;
    frame.classBody = cls && { cls };
    for (const statement of block)
      if (namesBoundBy(statement)?.some((name) => names.has(name))) attempt(m, () => m.execute([statement]));
    const bound = slots.map(({ value }) => value);
    heap.keep(mark, heap.region);
    heap.undo(mark);
    for (const [at, slot] of slots.entries()) heap.write(slot, bound[at]);
  });
  restoreOrder(scope.slots, block);
  const picks = (selector: Selector): boolean =>
    slots.some(({ name, value }, at) => [before[at], value].some((held) => held && selector(name, held)));
  const bindings = scope instanceof WatchedScope ? [...scope.bindings.values()] : [];
  return {
    stale: bindings.filter(({ key }) => (typeof key === 'string' ? names.has(key) : picks(key))),
    added: slots.flatMap(({ value }) => (value?.kind === 'class' ? [value] : [])),
  };
}

/** Brings a module from one top level to another. Undefined, with nothing changed, if more than definitions differ. */
export function draft(
  m: Interpreter,
  module: Module,
  before: Body,
  classes: readonly Class[],
  isUsed: (cls: Class) => boolean,
): Draft | undefined {
  const code = m.host.topCode(module.path);
  const plan = new Plan(
    classes.filter(({ site }) => site.code === code),
    isUsed,
  );
  if (!code || !plan.add(undefined, before.statements, m.host.body(code).statements)) return undefined;
  const made = plan.revisions.map((revision) => revise(m, module, revision, { code, id: 0 }));
  return {
    stale: made.flatMap(({ stale }) => stale),
    added: made.flatMap(({ added }) => added).filter((cls) => !classes.includes(cls)),
    removed: plan.removed,
  };
}
