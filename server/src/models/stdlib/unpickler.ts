/** `Unpickler`, which is safe if its `find_class` leaves the client no choice of class. */
import type { Builtin, Machine } from '../../interpreter/machine';
import { defines } from '../../interpreter/operations/special-methods';
import { fieldOf, setField } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { NONE, positional, unknown, unknownText } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { decoded } from '../../taint/transfers';
import { digest, parses, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { deserializes, parsedData } from './serialisation';

const UNPICKLER = 'pickle.Unpickler';

/** Asks `find_class` for a class that the data names: it has to refuse, check both names, or answer from a table. */
function isRestricted(m: Machine, unpickler: Value, data: Value): boolean {
  if (unpickler.kind !== 'object' || !defines(unpickler.cls, 'find_class')) return false;
  const names = ['module', 'name'].flatMap((key) => digest(m, data, `pickled ${key}`, decoded()) ?? []);
  const [mark, { catcher }] = [m.heap.mark(), m];
  m.catcher = undefined;
  const found = m.call(m.attribute(unpickler, 'find_class'), positional(...names.map((name) => unknownText(name))));
  const restricted =
    m.heap.dead ||
    names.every((name) => name.isHarmless()) ||
    options(found).every(({ kind }) => kind === 'class' || kind === 'lib' || kind === 'const');
  m.catcher = catcher;
  m.heap.undo(mark);
  m.heap.dead = false;
  return restricted;
}

const load: Builtin = (call) => {
  const data = fieldOf(call.m, call.self, '$file') ?? unknown();
  const loading = { ...call, args: positional(data) };
  return isRestricted(call.m, call.self, data) ? parses(parsedData)(loading) : deserializes(loading);
};

export const unpickler: Model = {
  classes: { [UNPICKLER]: [] },
  aliases: { 'pickle._Unpickler': UNPICKLER, 'dill.Unpickler': UNPICKLER },
  functions: within(UNPICKLER, {
    __init__: (call) => {
      if (call.self.kind === 'object') setField(call.m, call.self, '$file', required(call, 0, 'file'));
      return NONE;
    },
    find_class: unrelated,
    load,
  }),
};
