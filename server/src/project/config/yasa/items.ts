import * as v from 'valibot';
import { describeIssue, isTable, keyName, pathOf, type Complaints, type KeyPath } from '../messages';

/** A value of a rule file, and where it stands. */
export interface Item<Value = unknown> {
  readonly value: Value;
  readonly path: KeyPath;
}

/** Takes a rule file apart. What has the wrong shape is an error; what is unknown gets one warning. */
export class ItemReader {
  private readonly warned = new Set<string>();

  constructor(readonly complaints: Complaints) {}

  /** The members of an object, by key. */
  members<Key extends string>(item: Item | undefined, known: readonly Key[]): Partial<Record<Key, Item>> {
    const members: Partial<Record<Key, Item>> = {};
    if (!item || item.value === null) return members;
    if (!isTable(item.value)) {
      this.complaints.error(item.path, `${keyName(item.path)} must be an object.`);
      return members;
    }
    for (const [name, value] of Object.entries(item.value)) {
      const key = known.find((candidate) => candidate === name);
      if (key === undefined) this.unsupported([...item.path, name]);
      else members[key] = { value, path: [...item.path, name] };
    }
    return members;
  }

  elements(item: Item | undefined): Item[] {
    if (!item || item.value === null) return [];
    if (Array.isArray(item.value))
      return item.value.map((value: unknown, index) => ({ value, path: [...item.path, index] }));
    this.complaints.error(item.path, `${keyName(item.path)} must be a list.`);
    return [];
  }

  /** The items that fit the schema. */
  valid<Output>(
    items: readonly Item[],
    schema: v.GenericSchema<unknown, Output> & { entries: object },
  ): Item<Output>[] {
    return items.flatMap(({ value, path }) => {
      const result = v.safeParse(schema, value);
      if (result.success) {
        this.members({ value, path }, Object.keys(schema.entries));
        return { value: result.output, path };
      }
      for (const issue of result.issues) {
        const place = [...path, ...pathOf(issue)];
        this.complaints.error(place, describeIssue(issue, place));
      }
      return [];
    });
  }

  unsupported(path: KeyPath): void {
    this.warnOnce(path, `The field ${keyName(path.slice(-1))} is not supported and has no effect.`);
  }

  warnOnce(path: KeyPath, message: string): void {
    if (!this.warned.has(message)) this.complaints.warn(path, message);
    this.warned.add(message);
  }
}
