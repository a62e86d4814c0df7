/** Builds the value that the readers of a place are shown, from all that is written to it. It does not depend on their order. */
import { isExternal } from '../../interpreter/state/external';
import { sharedItem, unknownEntry } from '../../interpreter/state/memory';
import { child } from '../../interpreter/state/unknown-parts';
import { items, NO_ENTRIES, withEntries } from '../../interpreter/values/contents';
import { withoutContext } from '../../interpreter/values/merged-text';
import { many, OBJECT, shaped, text } from '../../interpreter/values/simple';
import {
  type Entries,
  type Entry,
  type Items,
  Obj,
  type Slot,
  type Stored,
  Unknown,
  type Value,
} from '../../interpreter/values/types';
import { joinAll } from '../../interpreter/values/unions';
import { type Facts, factsKey, type Possible } from '../../taint/facts';
import { type Hole, newHole } from '../../taint/hole';
import { bounded, hull } from '../../taint/lattice';
import { memoized } from '../../taint/memoized';
import { type Origin, siteKey, type StoredForm } from '../../taint/origins';
import { distinct, groupBy } from '../grouping';
import { compareText } from '../locations';
import { MAX_LAYOUTS, MAX_STORED_KEYS } from './bounds';
import {
  holeKey,
  holesOf,
  methodOf,
  type Position,
  ROOT,
  ShownAt,
  type Step,
  stepInto,
  type StoredHole,
  trustedForm,
  type Write,
} from './forms';

interface Node {
  readonly position: Position;
  readonly step: Step | undefined;
  readonly children: Map<string, Node>;
  readonly writes: Write[];
}

/** Stands among an instance's fields for all of it, as unknown code takes it. Only the harm that it can do matters there. */
const WHOLE = '*';

/** No rule asks whether a string is empty, or which harmless texts it is not. */
const general = memoized((known: Facts): Facts => ({ ...known, empty: true, notEquals: [] }));

const keyOf = memoized(
  (known: Facts): string => factsKey([known]) + known.checks.map(({ by }) => by.place && siteKey(by.place.site)).join(),
);

const generalKey = memoized((possible: Possible): string => possible.map((known) => keyOf(general(known))).join());

export function storedFactsKey({ possible }: StoredHole): string {
  return generalKey(possible);
}

/** Most writes of a form share their origins and their facts. */
function allOf<T>(holes: readonly StoredHole[], part: (hole: StoredHole) => readonly T[]): T[] {
  return [...new Set([...new Set(holes.map(part))].flat())];
}

/** The alternatives that no other includes. */
function widest(all: readonly Facts[]): Possible {
  const distinct = [...new Map(all.map(general).map((known) => [keyOf(known), known]))]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, known]) => known);
  const includes = (wide: Facts, known: Facts): boolean => factsKey([hull(wide, known)]) === factsKey([wide]);
  return bounded(
    distinct.reduce<Facts[]>(
      (kept, known) =>
        kept.some((wide) => includes(wide, known)) ? kept : [...kept.filter((other) => !includes(known, other)), known],
      [],
    ),
  );
}

/** Each hole of a write, under the name by which readers know it. */
const formsOf = memoized((write: Write): { hole: StoredHole; name: string }[] =>
  holesOf(write).map((hole, index) => ({ hole, name: `${write.position.key} ${index} ${write.layout}` })),
);

function inOrder(a: Write, b: Write): number {
  return compareText(a.position.key, b.position.key) || compareText(a.layout, b.layout);
}

/** Whether it is a container, with no instance anywhere inside. */
function isPlain({ step, children, writes }: Node): boolean {
  return (
    step?.kind !== 'field' &&
    !writes.some(({ instance, callee }) => instance ?? callee) &&
    [...children.values()].every(isPlain)
  );
}

function writesBelow({ writes, children }: Node): Write[] {
  return [...writes, ...[...children.values()].flatMap(writesBelow)];
}

export class Contents {
  /** For each form, the origins of what was stored as it. Those that have been merged stay, as runs may have read them. */
  readonly origins = new Map<string, Origin[]>();
  readonly value: Stored | undefined;
  /** A line for each hole in it, with where that lies. */
  readonly forms = new Map<string, Position>();
  /** The instances in it, by their positions. */
  readonly instances = new Map<string, Node>();
  private readonly made = new Map<Node, Obj>();

  constructor(
    private readonly slot: Slot,
    private readonly place: Omit<StoredForm, 'form'>,
    writes: readonly Write[],
    private readonly fieldAt: (position: Position, name: string) => Slot,
  ) {
    const root: Node = { position: ROOT, step: undefined, children: new Map(), writes: [] };
    const nodeAt = (position: Position): Node => {
      const { key, last } = position;
      if (!last) return root;
      const children = last.step.kind === 'instance' ? this.instances : nodeAt(last.from).children;
      const node = children.get(key) ?? { position, step: last.step, children: new Map<string, Node>(), writes: [] };
      children.set(key, node);
      return node;
    };
    for (const write of writes.toSorted(inOrder)) {
      nodeAt(write.position).writes.push(write);
      if (write.instance) nodeAt(write.instance);
    }
    for (const [name, forms] of groupBy(writes.flatMap(formsOf), ({ name }) => [name]))
      this.origins.set(
        name,
        allOf(
          forms.map(({ hole }) => hole),
          ({ origins }) => origins,
        ),
      );
    for (const node of this.instances.values()) this.made.set(node, this.instance(node));
    for (const [node, object] of this.made) this.fill(object, node);
    this.value = writes.length === 0 ? undefined : (this.content(root) ?? this.valueAt(root));
  }

  private referredTo({ instance }: Write): Node[] {
    const node = instance && this.instances.get(instance.key);
    return node ? [node] : [];
  }

  private reference(write: Write): Value[] {
    const { position, layout, method } = write;
    if (write.callee) {
      this.forms.set(trustedForm(position, layout), position);
      return [write.callee];
    }
    return this.referredTo(write).flatMap((node): Value | [] => {
      const form = trustedForm(position, layout);
      this.forms.set(node.children.size > 0 ? `${form} filled` : form, position);
      const self = this.made.get(node);
      if (self?.content.shown instanceof ShownAt) self.content.shown.references.add(form);
      const callee = method && self?.cls && methodOf(self.cls, method);
      return self && callee ? { kind: 'bound', callee, self } : (self ?? []);
    });
  }

  private instance(node: Node): Obj {
    const step = node.step?.kind === 'instance' ? node.step : undefined;
    const object = new Obj(0, step?.type ?? OBJECT, step?.cls);
    object.site = step?.site;
    this.show(object, node.position);
    object.storedField = (name = WHOLE) => this.fieldAt(node.position, name);
    const [whole, inside] = [stepInto(node.position, { kind: 'field', name: WHOLE }), new Set([node])];
    for (const each of inside)
      for (const write of writesBelow(each)) {
        for (const hole of holesOf(write)) this.forms.set(whole.key + holeKey(hole), whole);
        for (const other of this.referredTo(write)) inside.add(other);
      }
    return object;
  }

  private hole(at: Position, form: string, holes: readonly StoredHole[], merged: boolean): Hole {
    const all = allOf(holes, ({ possible }) => possible);
    const possible = widest(merged ? all.map(withoutContext) : all);
    const first = holes[0]?.origins[0];
    const uncertain = holes.every(({ origins }) => origins.every((origin) => origin.uncertain));
    this.forms.set(`${form}\t${uncertain} ${possible.map(keyOf).join()}`, at);
    if (!first) return newHole(possible);
    const { site } = first.hop ?? first.source;
    const stored = { ...this.place, form };
    const source = { site, stack: undefined, label: 'Shared data', indirect: false, stored };
    const origin: Origin = { source, hop: undefined, uncertain, merged, emitted: first.emitted };
    return newHole(possible, [origin]);
  }

  /** One value for all the writes that can do the same harm. Whatever is read from it is untrusted. */
  private merged(at: Position, writes: readonly Write[]): Value[] {
    return [...groupBy(writes.flatMap(holesOf), (hole) => [`${at.key} merged ${holeKey(hole)}`])].map(
      ([name, holes]) => {
        this.origins.set(
          name,
          allOf(holes, ({ origins }) => origins),
        );
        return new Unknown(this.hole(at, name, holes, true));
      },
    );
  }

  private leaves(layouts: readonly Write[][]): Value[] {
    return layouts.flatMap((alike) => {
      const [first] = alike;
      if (!first) return [];
      const forms = groupBy(alike.flatMap(formsOf), ({ name }) => [name]);
      const holes = [...forms].map(([name, each]) =>
        this.hole(
          first.position,
          name,
          each.map(({ hole }) => hole),
          false,
        ),
      );
      if (first.type === undefined) return new Unknown(holes[0]);
      const parts = first.parts.map((part) =>
        typeof part === 'string' ? part : ((part && holes.shift()) ?? newHole()),
      );
      return shaped(parts, first.type);
    });
  }

  private valueAt(node: Node): Value {
    const { children, position } = node;
    const writes = node.writes.filter(({ parts }) => parts.length > 0);
    const changed = node.writes.filter(({ layout }) => layout === '').slice(0, 1);
    const instances = distinct(node.writes, ({ layout }) => layout).flatMap((write) => this.reference(write));
    const layouts = [...groupBy(writes, ({ layout }) => [layout]).values()];
    const plain = writes.length > 0 ? [...children.values()].filter(isPlain).flatMap(writesBelow) : [];
    const many = layouts.length + new Set(plain.flatMap(formsOf).map(({ name }) => name)).size > MAX_LAYOUTS;
    const objects = [...children.values()].flatMap((child) =>
      many && isPlain(child) ? [] : (this.object(child) ?? []),
    );
    const leaves = many ? this.merged(position, [...writes, ...plain]) : this.leaves(layouts);
    for (const { layout } of changed) this.forms.set(trustedForm(position, layout), position);
    return joinAll([...leaves, ...changed.map(() => this.unknownAt(position)), ...objects, ...instances]);
  }

  private object(node: Node): Obj | undefined {
    if (node.step?.kind !== 'object') return undefined;
    return this.fill(this.show(new Obj(0, node.step.type), node.position), node);
  }

  /** What is read from outside the process is a copy. Any other object is the one that all requests have. */
  private show(object: Obj, position: Position): Obj {
    if (isExternal(this.slot)) return object;
    object.content.shown = new ShownAt(object, this.slot, position);
    if (object.cls) object.unknownParts = this.unknownAt(position);
    return object;
  }

  /** What is not known there is the same for all requests, so that what one puts into it, another reads. */
  private unknownAt({ key }: Position): Unknown {
    return child(sharedItem(this.slot), `[${key}`);
  }

  private fill(object: Obj, node: Node): Obj {
    const children = [...node.children.values()];
    const part = object.content.shown && this.unknownAt(node.position);
    const counts = node.step && 'counts' in node.step ? node.step.counts : undefined;
    const placed = counts?.map((count, index) => {
      const inner = children.find(({ step }) => step?.kind === 'index' && step.index === index);
      return { count, value: inner ? this.valueAt(inner) : new Unknown() };
    });
    const content = placed ? items(placed) : this.content(node);
    object.content.value =
      content?.kind === 'entries'
        ? { ...content, rest: content.rest ?? { ...unknownEntry(), value: part ?? new Unknown() } }
        : (content ?? object);
    for (const inner of children)
      if (inner.step?.kind === 'field') object.field(inner.step.name).value = this.valueAt(inner);
    return object;
  }

  private content({ children }: Node): Items | Entries | undefined {
    const entries: Entry[] = [];
    const [keys, others] = [new Array<Value>(), new Array<Value>()];
    for (const child of children.values()) {
      const { step } = child;
      if (step?.kind === 'item') return items([many(this.valueAt(child))]);
      if (step?.kind === 'key') keys.push(this.valueAt(child));
      if (step?.kind !== 'entry') continue;
      if (step.key === undefined || entries.length >= MAX_STORED_KEYS) others.push(this.valueAt(child));
      else entries.push({ key: text(step.key), value: this.valueAt(child), optional: true });
    }
    if (entries.length + keys.length + others.length === 0) return undefined;
    const any = (values: readonly Value[]): Value => (values.length > 0 ? joinAll(values) : new Unknown());
    const rest = keys.length + others.length > 0 ? { key: any(keys), value: any(others), optional: true } : undefined;
    return { ...withEntries(NO_ENTRIES, entries), rest };
  }
}
