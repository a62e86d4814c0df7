/** MongoEngine. A text field hands a value that is no string to the server as it is, operators and all. */
import type { Builtin } from '../../interpreter/machine';
import { entry, newDict, newObject } from '../../interpreter/state/memory';
import { SINKS } from '../../taint/sink-kinds';
import { both, instance, itself, unrelated } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { aggregates, mapsAndReduces } from './mongo';
import { checkFilter } from './mongo-filters';

const QUERY_SET = 'mongoengine.QuerySet';

const selects: Builtin = (call) => {
  const { m, args } = call;
  for (const [name, value] of args.keywords) {
    // After an operator, as in `age__gt`, the value is an operand.
    if (name === '__raw__') checkFilter(call, value);
    else if (!name.includes('__')) checkFilter(call, newDict(m, [entry(name, value)]));
  }
  // Among keywords that the client chooses, one can be `__raw__`.
  checkFilter(call, args.moreKeywords);
  return newObject(m, QUERY_SET);
};

export const mongoengine: Model = {
  classes: { [QUERY_SET]: [] },
  aliases: within('mongoengine', {
    'document queryset visitor': 'mongoengine',
    DynamicDocument: 'mongoengine.Document',
  }),
  properties: { 'mongoengine.Document.objects': instance(QUERY_SET) },
  functions: {
    'mongoengine.Q': selects,
    ...within(QUERY_SET, {
      '__call__ filter': selects,
      get: both(selects, unrelated),
      where: both(sink(SINKS.where, 0, 'where_clause'), itself),
      exec_js: sink(SINKS.where, 0, 'code'),
      map_reduce: mapsAndReduces,
      aggregate: aggregates,
      'all order_by limit skip only exclude fields search_text using clone hint no_cache as_pymongo': itself,
      'timeout batch_size collation max_time_ms read_preference no_dereference allow_disk_use scalar values_list':
        itself,
      'with_id in_bulk': unrelated,
    }),
  },
};
