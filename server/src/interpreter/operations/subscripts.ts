/** Reading, setting and deleting items and slices. */
import { Mark, marked, oneOf, TRUSTED } from '../../taint/facts';
import { eachPresent, mayRaise, mayRaiseQuoting, raise, SOME_EXCEPTION } from '../evaluation/raising';
import type { Machine } from '../machine';
import { itemAt, itemsAtPlace, sliceItems } from '../state/elements';
import { eachOption } from '../state/forks';
import {
  entriesFor,
  entriesOf,
  fromStartUp,
  itemsOf,
  listedEntries,
  newSequence,
  unread,
  update,
} from '../state/memory';
import { child, readPart, unknownParts, writePart } from '../state/unknown-parts';
import { isExact, items, keyOf, mayEqual, piecesOf } from '../values/contents';
import { options } from '../values/options';
import {
  ABSENT,
  allEntries,
  isTainted,
  many,
  NONE,
  numberOf,
  positional,
  soleHole,
  textOf,
  unknown,
  unknownText,
} from '../values/simple';
import { ANY_KEY, type Entries, type Item, type Obj, Unknown, type Value } from '../values/types';
import { join, joinAll, mapOptions } from '../values/unions';
import { iterate } from './iteration';
import { callMethod, hasMethod, overrides } from './special-methods';
import { type Bounds, characterAt, isKnown, sliceText } from './substrings';
import { establish } from './truth';
import { libraryMember } from './type-tests';

export function partKey(key: Value): string {
  const known = keyOf(key);
  return known === undefined ? ANY_KEY : `[${known}`;
}

/** The values that a key may find, and whether it may find none. */
export function lookUp(entries: Entries, key: Value): { found: Value | undefined; missing: boolean } {
  const name = keyOf(key);
  if (name === undefined) {
    const all = allEntries(entries).flatMap((known) => (mayEqual(key, known.key) ? [known.value] : []));
    return { found: all.length > 0 ? joinAll(all) : undefined, missing: true };
  }
  const known = entries.known.get(name);
  if (known && !known.optional) return { found: known.value, missing: false };
  const rest = entries.rest && mayEqual(entries.rest.key, key) ? entries.rest.value : undefined;
  const other =
    rest &&
    mapOptions(rest, (value) => (value.kind === 'unknown' && !value.hole.tainted ? child(value, `[${name}`) : value));
  return { found: known && other ? join(known.value, other) : (known?.value ?? other), missing: true };
}

/** A key that was found is one of the dict's own. */
export function establishKey(m: Machine, entries: () => Entries | undefined, key: Value): void {
  const hole = soleHole(key);
  const listed = hole?.tainted && entries();
  const keys = listed ? allEntries(listed).map((known) => known.key) : [];
  if (!hole || !listed || keys.some(isTainted)) return;
  const texts = keys.flatMap((known) => textOf(known) ?? []);
  establish(m, hole, [texts.length === keys.length ? oneOf(texts) : TRUSTED]);
}

export function storedItem(m: Machine, object: Obj, key: Value): Value {
  const list = itemsOf(m, object);
  if (list) {
    const pointed = key.kind === 'unknown' && key.index?.of === object ? list[key.index.at] : undefined;
    if (!isExact(list) || key.kind !== 'const') mayRaise(m);
    return (
      pointed?.value ?? itemAt(itemsAtPlace(m, list, numberOf(key) ?? key), numberOf(key)) ?? missingItem(m, object)
    );
  }
  const entries = entriesFor(m, object, key);
  if (!entries) return readPart(m, unknownParts(object), partKey(key));
  const { found, missing } = lookUp(entries, key);
  if (missing && hasMethod(m, object, '__missing__')) {
    const made = callMethod(m, object, '__missing__', key);
    return found ? join(found, made) : made;
  }
  if (missing) mayRaiseQuoting(m, 'builtins.KeyError', key);
  if (!found) return missingItem(m, object);
  // An open dict that is tried for a key is a cache, and no list of what is allowed.
  const cache = entries.rest !== undefined && object.region !== 0 && m.catcher?.frame === m.frame;
  if (!cache) establishKey(m, () => listedEntries(m, object), key);
  return found;
}

/** Code that was not followed may have added the item, so the path goes on unless a `try` awaits the error. */
function missingItem(m: Machine, object: Obj): Value {
  return m.catcher?.frame === m.frame && !fromStartUp(m, object.content) ? raise(m, SOME_EXCEPTION) : unknown();
}

function libraryItem(m: Machine, owner: string, key: Value): Value | undefined {
  const name = `${owner}.__getitem__`;
  return m.library.builtin(name)?.({ m, name, self: NONE, args: positional(key) });
}

function itemOf(m: Machine, container: Value, key: Value): Value {
  switch (container.kind) {
    case 'str':
      return characterAt(container, numberOf(key));
    case 'unknown': {
      mayRaise(m);
      const { hole } = container;
      const textual =
        key.kind === 'const' && hole.tainted && hole.possible().every((known) => marked(known, Mark.Text));
      if (textual) return characterAt(unknownText(hole), numberOf(key));
      return readPart(
        m,
        container,
        hole.possible().every((known) => marked(known, Mark.Flat)) && textOf(key) ? `.${textOf(key)}` : partKey(key),
      );
    }
    case 'object':
      return overrides(m, container, '__getitem__')
        ? callMethod(m, container, '__getitem__', key)
        : storedItem(m, container, key);
    case 'native':
      return container.item?.(key) ?? unknown();
    case 'class': {
      const member =
        container.metaclass ||
        container.mro.some((cls) => typeof cls === 'string' && libraryMember(m, cls, '__class_getitem__'));
      return member ? callMethod(m, container, '__class_getitem__', key) : container;
    }
    case 'lib':
      if (m.library.mro(container.name) ?? container.name.startsWith('typing.')) return container;
      mayRaise(m);
      return libraryItem(m, container.name, key) ?? unknown(textOf(key));
    default:
      return unknown();
  }
}

/** The coarse level does not fork on keys: a union finds, and may set, what any of its options does. */
function eachKey({ heap }: Machine, key: Value, run: (key: Value) => Value): Value {
  return heap.coarse ? run(key) : eachOption(heap, key, run);
}

export function getItem(m: Machine, container: Value, key: Value): Value {
  return eachPresent(m, container, (option) => eachKey(m, key, (which) => itemOf(m, option, which)));
}

export function getSlice(m: Machine, container: Value, bounds: Bounds): Value {
  return eachPresent(m, container, (option) => {
    if (option.kind === 'str') return sliceText(option, bounds);
    if (option.kind === 'unknown' && option.hole.tainted && !option.changed) {
      const hole = soleHole(sliceText(unknownText(option.hole), bounds));
      return hole ? new Unknown(hole) : option;
    }
    const list = option.kind === 'object' || option.kind === 'native' ? iterate(m, option) : undefined;
    if (!list) return option.kind === 'unknown' ? option : unknown();
    const type = option.kind === 'object' && itemsOf(m, option) ? option.type : undefined;
    const whole = !bounds.lower && bounds.upper === undefined;
    const exact = bounds.step === undefined ? piecesOf(list)?.slice?.(bounds.lower ?? 0, bounds.upper) : undefined;
    const items = exact ?? sliceItems(whole ? list : itemsAtPlace(m, list, `${bounds.lower}:${bounds.upper}`), bounds);
    return newSequence(m, items, type);
  });
}

export function storeItem(m: Machine, object: Obj, key: Value, value: Value): void {
  const list = unread(m, object, () => itemsOf(m, object));
  if (!list) {
    if (object.content.value?.kind === 'entries')
      update(
        m,
        object,
        options(key).map((option) => ({ key: option, value, optional: key.kind === 'union' })),
      );
    else writePart(m, unknownParts(object), partKey(key), value);
    return;
  }
  const number = numberOf(key);
  const counted = number === undefined ? undefined : number < 0 ? list.length + number : number;
  const exact =
    counted !== undefined &&
    isExact(number !== undefined && number < 0 ? list.slice(counted) : list.slice(0, counted + 1));
  const at = key.kind === 'unknown' && key.index?.of === object ? key.index.at : exact ? counted : undefined;
  const changed = list.map((item, index) =>
    at === undefined ? { ...item, value: join(item.value, value) } : index === at ? { ...item, value } : item,
  );
  m.heap.write(object.content, items(changed));
}

export function setItem(m: Machine, container: Value, key: Value, value: Value): void {
  eachPresent(m, container, (option) =>
    eachKey(m, key, (which) => {
      if (option.kind === 'unknown') writePart(m, option, partKey(which), value);
      if (option.kind === 'native') option.store?.(which, value);
      if (option.kind === 'lib' && m.library.builtin(`${option.name}.__setitem__`))
        callMethod(m, option, '__setitem__', which, value);
      if (option.kind !== 'object') return NONE;
      if (overrides(m, option, '__setitem__')) return callMethod(m, option, '__setitem__', which, value);
      storeItem(m, option, which, value);
      return NONE;
    }),
  );
}

export function setSlice(m: Machine, container: Value, bounds: Bounds, added: readonly Item[]): void {
  eachPresent(m, container, (option) => {
    const list = option.kind === 'object' ? itemsOf(m, option) : undefined;
    if (!list || option.kind !== 'object') return NONE;
    const { lower = 0, upper, step = 1 } = bounds;
    const whole = lower === 0 && (upper === undefined || upper === 0);
    const exact = isKnown(bounds) && step === 1 && (whole || isExact(list));
    const after = upper === undefined ? [] : list.slice(upper);
    m.heap.write(
      option.content,
      items(
        exact ? [...list.slice(0, lower), ...added, ...after] : [...list, ...added].map((item) => many(item.value)),
      ),
    );
    return NONE;
  });
}

/** Removes what is known to be there; what only may be stays as optional. */
export function deleteItem(m: Machine, container: Value, key: Value): void {
  eachPresent(m, container, (option) => {
    if (option.kind === 'unknown' && partKey(key) !== ANY_KEY)
      writePart(m, option, partKey(key), option.hole.tainted ? NONE : ABSENT);
    if (option.kind !== 'object') return NONE;
    const [list, entries, index] = [itemsOf(m, option), entriesOf(m, option), numberOf(key)];
    if (list) {
      const exact = index !== undefined && isExact(index < 0 ? list.slice(index) : list.slice(0, index + 1));
      m.heap.write(
        option.content,
        items(exact ? list.toSpliced(index, 1) : sliceItems(list, { lower: NaN, upper: NaN, step: 1 })),
      );
    } else if (entries) {
      const name = keyOf(key);
      const known = new Map(
        [...entries.known].map(([other, old]) => [other, name === undefined ? { ...old, optional: true } : old]),
      );
      if (name !== undefined) known.delete(name);
      m.heap.write(option.content, { ...entries, known });
    }
    return NONE;
  });
}
