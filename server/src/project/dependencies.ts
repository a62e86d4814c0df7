/** The record of who read what, by which an edit finds the runs that must be repeated. */
import type { Code } from '../syntax/ast';

/** Something that a run can read and an edit can change: a body, a template, the answer to a query. */
export type Dependency = object;

export function isCode(dependency: Dependency): dependency is Code {
  return 'qualifiedName' in dependency && 'file' in dependency;
}

/** Collects what the current run reads. */
export class Recorder {
  private reads: Set<Dependency> | undefined;

  note(dependency: Dependency): void {
    this.reads?.add(dependency);
  }

  into<T>(reads: Set<Dependency> | undefined, work: () => T): T {
    const outer = this.reads;
    this.reads = reads;
    try {
      return work();
    } finally {
      this.reads = outer;
    }
  }
}

/** The answer to a query, which is kept up to date. */
export interface Answer<T> {
  value: T;
}

/** Whether the new value, which must be plain data, differs. */
export function revised<T>(answer: Answer<T>, value: T): boolean {
  const changed = JSON.stringify(answer.value) !== JSON.stringify(value);
  answer.value = value;
  return changed;
}

export function overlap(a: ReadonlySet<Dependency>, b: ReadonlySet<Dependency>): boolean {
  if (a.size > b.size) return overlap(b, a);
  for (const dependency of a) if (b.has(dependency)) return true;
  return false;
}
