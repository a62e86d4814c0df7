/** A method of an object whose class is not known is a sink only on the evidence of its argument. */
import { ANY_TYPE } from '../interpreter/constants';
import type { Builtin } from '../interpreter/machine';
import { unrelated } from './effects';
import { type Model, within } from './model';
import { collections } from './python/collections';
import { checkIfSql } from './stdlib/sql';

function sqlOr(otherwise?: Builtin): Builtin {
  return (call) => (checkIfSql(call) ? unrelated(call) : otherwise?.(call));
}

export const receivers: Model = {
  functions: within(ANY_TYPE, {
    'execute executemany executescript execute_sql exec_driver_sql execute_query execute_rowcount execute_lastrowid':
      sqlOr(),
    'query raw sql iter insert select fetch fetchrow fetchval fetchone fetchall fetch_one fetch_all runQuery runOperation':
      sqlOr(),
    get: sqlOr(collections.functions?.[`${ANY_TYPE}.get`]),
    update: sqlOr(collections.functions?.[`${ANY_TYPE}.update`]),
  }),
};
