/** The record of who read what, by which an edit finds the runs that must be repeated. */

/** Something that a run can read and an edit can change: a body, a template, the answer to a query. */
export type Dependency = object;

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

/** Finds those who read something. */
export class Readers<Reader> {
  private readonly readers = new Map<Dependency, Set<Reader>>();

  add(reader: Reader, reads: Iterable<Dependency>): void {
    for (const dependency of reads) {
      const known = this.readers.get(dependency);
      if (known) known.add(reader);
      else this.readers.set(dependency, new Set([reader]));
    }
  }

  remove(reader: Reader, reads: Iterable<Dependency>): void {
    for (const dependency of reads) {
      const known = this.readers.get(dependency);
      if (known?.delete(reader) && known.size === 0) this.readers.delete(dependency);
    }
  }

  of(dependency: Dependency): Iterable<Reader> {
    return this.readers.get(dependency) ?? [];
  }
}
