/** The scope of a module or class, which tells the recorder of every name that is looked up in it, found or not. */
import { type Func, type Region, Scope, type Selector, type Slot } from '../../interpreter/values/types';
import type { Recorder } from '../../project/dependencies';

/** What a scope holds under one name, or under all that a selector picks. */
export class Binding {
  constructor(
    readonly scope: WatchedScope,
    readonly key: string | Selector,
  ) {}
}

const ALL: Selector = () => true;

class WatchedMap<V> extends Map<string, V> {
  constructor(private readonly scope: WatchedScope) {
    super();
  }

  override get(name: string): V | undefined {
    this.scope.note(name);
    return super.get(name);
  }

  override has(name: string): boolean {
    this.scope.note(name);
    return super.has(name);
  }

  override [Symbol.iterator](): MapIterator<[string, V]> {
    return this.entries();
  }

  override entries(): MapIterator<[string, V]> {
    this.scope.note(ALL);
    return super.entries();
  }

  override keys(): MapIterator<string> {
    this.scope.note(ALL);
    return super.keys();
  }

  override values(): MapIterator<V> {
    this.scope.note(ALL);
    return super.values();
  }

  override forEach(visit: (value: V, name: string, map: Map<string, V>) => void): void {
    for (const [name, value] of this.entries()) visit(value, name, this);
  }

  unwatched(): V[] {
    return [...super.values()];
  }
}

export class WatchedScope extends Scope {
  override readonly slots = new WatchedMap<Slot>(this);
  override definitions = new WatchedMap<Func>(this);
  readonly bindings = new Map<Binding['key'], Binding>();

  constructor(
    private readonly recorder: Recorder,
    kind: 'module' | 'class',
    parent: Scope | undefined,
    region: Region,
  ) {
    super(kind, parent, region);
  }

  binding(key: Binding['key']): Binding {
    let binding = this.bindings.get(key);
    if (!binding) this.bindings.set(key, (binding = new Binding(this, key)));
    return binding;
  }

  note(key: Binding['key']): void {
    this.recorder.note(this.binding(key));
  }

  override select(selector: Selector): Slot[] {
    this.note(selector);
    return this.slots.unwatched().filter(({ name, value }) => value && selector(name, value));
  }

  /** Whoever is told yes does its work without a shortcut, and so looks up what it needs itself. */
  override definesAny(names: ReadonlySet<string>): boolean {
    if (this.slots.unwatched().some(({ name, value }) => value && names.has(name))) return true;
    for (const name of names) this.note(name);
    return false;
  }
}
