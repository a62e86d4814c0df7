/** The shape of one library's table. */
import type { Builtin } from '../interpreter/machine';

export type Table = Readonly<Record<string, Builtin>>;

export interface Model {
  /** Functions and methods. Calling a class runs its entry here or, if it has none, makes an instance. */
  readonly functions?: Table;
  /** Constants of modules, and attributes of objects. */
  readonly properties?: Table;
  /** Each class with its bases. */
  readonly classes?: Readonly<Record<string, readonly string[]>>;
  /** Functions of a class that take no receiver. */
  readonly statics?: readonly string[];
  /** Other names for a module, class or function. What is inside it follows. */
  readonly aliases?: Readonly<Record<string, string>>;
  /** Names whose model is used even when the workspace or its environment holds their source. */
  readonly standIns?: readonly string[];
  /** Top-level packages whose source, where the environment has it, is better than these models. */
  readonly preferSource?: readonly string[];
}

/** Entries under one or more owners. Owners and keys may each list several names, separated by spaces. */
export function within<T>(owners: string, table: Readonly<Record<string, T>>): Record<string, T> {
  // With no prototype it is a hash table from the start, and V8 makes no hidden class for each new key.
  const entries = Object.create(null) as Record<string, T>;
  const prefixes = owners.split(' ');
  for (const [names, value] of Object.entries(table))
    for (const name of names.split(' ')) for (const owner of prefixes) entries[`${owner}.${name}`] = value;
  return entries;
}
