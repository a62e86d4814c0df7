/** DBUtils, whose pools lend the connections of whichever driver they are given. */
import type { Builtin } from '../../interpreter/machine';
import { eachOption } from '../../interpreter/state/forks';
import { fieldOf, setField } from '../../interpreter/state/memory';
import { NONE, positional, unknown } from '../../interpreter/values/simple';
import { required } from '../effects';
import { type Model, within } from '../model';

const POOL = 'dbutils.pooled_db.PooledDB';

const keepsCreator: Builtin = (call) => {
  if (call.self.kind === 'object') setField(call.m, call.self, '$creator', required(call, 0, 'creator'));
  return NONE;
};

/** The creator is a driver's module, or its `connect`. */
const lends: Builtin = ({ m, self }) =>
  eachOption(m.heap, fieldOf(m, self, '$creator') ?? NONE, (creator) => {
    if (creator.kind !== 'lib') return unknown('connection');
    const isModule = m.library.knows(m.library.canonical(`${creator.name}.connect`));
    return m.call(isModule ? m.attribute(creator, 'connect') : creator, positional());
  });

export const dbutils: Model = {
  classes: { [POOL]: [] },
  aliases: {
    'dbutils.persistent_db.PersistentDB': POOL,
    ...within('DBUtils', { 'PooledDB.PooledDB PersistentDB.PersistentDB': POOL }),
  },
  functions: within(POOL, { __init__: keepsCreator, 'connection dedicated_connection steady_connection': lends }),
};
