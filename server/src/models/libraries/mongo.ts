/** PyMongo and Motor, which share an interface, and bson. */
import type { Builtin } from '../../interpreter/machine';
import { getItem } from '../../interpreter/operations/subscripts';
import { testHole, testOptions, undecided } from '../../interpreter/operations/truth';
import { entry, newDict } from '../../interpreter/state/memory';
import { BYTES, NONE, positional, soleHole, textOf, unknown } from '../../interpreter/values/simple';
import { HEX } from '../../syntax/charset';
import { facts, Mark } from '../../taint/facts';
import { SINKS } from '../../taint/sink-kinds';
import { argument, both, instance, itself, number, passes, required, unrelated } from '../effects';
import { type Model, type Table, within } from '../model';
import { check, sink } from '../sinks';
import { runDetached } from '../stdlib/concurrency';
import { dumpsJson, loadsData, loadsJson } from '../stdlib/serialisation';
import {
  bulkOperation,
  findsDistinct,
  findsDocuments,
  insertsDocuments,
  opensCollection,
  updatesDocuments,
  writesInBulk,
} from '../stored/collections';
import { aggregatesDocuments } from '../stored/pipelines';
import { allRows, fetches, FETCHING, newCursor, oneRow } from '../stored/rows';
import { callsBack, operation } from './arguments';
import { checkCommand, checkFilter, checkPipeline } from './mongo-filters';

const [CLIENT, DATABASE] = ['pymongo.MongoClient', 'pymongo.database.Database'];
const [COLLECTION, CURSOR] = ['pymongo.collection.Collection', 'pymongo.cursor.Cursor'];
const GRID = 'gridfs.GridFS';

export function filters(position: number, result: Builtin = unrelated): Builtin {
  return callsBack((call) => {
    checkFilter(call, argument(call, position, 'filter', 'spec', 'spec_or_id', 'query', 'condition'));
    return result(call);
  });
}

export const updates = filters(0, both(updatesDocuments, unrelated));
export const inserts = callsBack(insertsDocuments);
export const finds = filters(0, findsDocuments(1, newCursor(CURSOR)));

/** The methods of a collection whose names are MongoDB's own. */
export const COLLECTION_METHODS: Table = {
  'find_one find_one_and_delete': filters(0, findsDocuments(1, oneRow)),
  'find_one_and_update find_one_and_replace find_and_modify': filters(
    0,
    both(updatesDocuments, findsDocuments(2, oneRow)),
  ),
  'update_one update_many replace_one': updates,
  'count_documents delete_one delete_many': filters(0),
  'insert_one insert_many': inserts,
  bulk_write: writesInBulk,
};

export const aggregates = callsBack((call) => {
  checkPipeline(call, argument(call, 0, 'pipeline'));
  return aggregatesDocuments(newCursor(CURSOR))(call);
});

export const mapsAndReduces: Builtin = (call) => {
  check(call, argument(call, 0, 'map', 'map_f'), SINKS.where);
  check(call, argument(call, 1, 'reduce', 'reduce_f'), SINKS.where);
  check(call, argument(call, -1, 'finalize', 'finalize_f'), SINKS.where);
  checkFilter(call, argument(call, -1, 'query'));
  return unrelated(call);
};

/** A command is a document, or its name and value. Keywords are further fields. */
const command: Builtin = (call) => {
  const [first, value] = [required(call, 0, 'command'), argument(call, 1, 'value')];
  const fields = [...call.args.keywords].map(([name, given]) => entry(name, given));
  checkCommand(call, first);
  checkCommand(call, newDict(call.m, value && textOf(first) ? [entry(first, value), ...fields] : fields));
  return unrelated(call);
};

const HEX_ID = [facts({ chars: HEX, first: HEX, empty: false, marks: Mark.Text })];

/** Any twelve bytes are an id too. */
const isValidId: Builtin = (call) =>
  testOptions(call.m, required(call, 0, 'oid'), (given) => {
    const hole = given.kind === 'str' && given.type === BYTES ? undefined : soleHole(given);
    return hole ? testHole(call.m, hole, HEX_ID) : undecided();
  });

/** Motor's `each` hands a callback the documents, and then None. */
const eachDocument = fetches((call, row) => {
  runDetached(call.m, required(call, 0, 'callback'), positional(oneRow(call, row) ?? NONE, unknown('error')));
  return NONE;
});

export const mongo: Model = {
  classes: { [CLIENT]: [], [DATABASE]: [], [COLLECTION]: [], [CURSOR]: [], [GRID]: [] },
  aliases: {
    ...within('pymongo', {
      'AsyncMongoClient MongoReplicaSetClient Connection mongo_client.MongoClient': CLIENT,
      operations: 'pymongo',
      asynchronous: 'pymongo',
      'database.AsyncDatabase': DATABASE,
      'collection.AsyncCollection': COLLECTION,
    }),
    ...within('motor', {
      'motor_tornado motor_asyncio': 'motor',
      'MotorClient MotorReplicaSetClient AsyncIOMotorClient': CLIENT,
      'MotorDatabase AsyncIOMotorDatabase': DATABASE,
      'MotorCollection AsyncIOMotorCollection': COLLECTION,
      'MotorGridFS MotorGridFSBucket AsyncIOMotorGridFSBucket': GRID,
    }),
    'gridfs.GridFSBucket': GRID,
    ...within('bson', { 'objectid code son': 'bson', SON: 'builtins.dict' }),
  },
  functions: {
    ...within(`${CLIENT} ${DATABASE} ${COLLECTION}`, {
      // An annotation is enough to know one.
      __unbuilt__: itself,
      watch: aggregates,
    }),
    ...within(CLIENT, {
      '__getattr__ __getitem__ get_database get_default_database': instance(DATABASE),
      'open open_sync': callsBack(itself),
    }),
    ...within(DATABASE, {
      '__getattr__ __getitem__ get_collection create_collection': opensCollection(COLLECTION),
      with_options: itself,
      'command cursor_command': callsBack(command),
      'list_collections list_collection_names': filters(1),
      eval: sink(SINKS.where, 0, 'code'),
      aggregate: aggregates,
    }),
    // Any attribute is a database or a collection, so a method that is not listed arrives as a call of one.
    ...within(`${DATABASE} ${COLLECTION}`, { __call__: callsBack(unrelated) }),
    ...within(COLLECTION, {
      '__getattr__ __getitem__': opensCollection(COLLECTION),
      with_options: itself,
      'find find_raw_batches': finds,
      ...COLLECTION_METHODS,
      'insert save': inserts,
      update: updates,
      'remove count': filters(0),
      distinct: filters(1, findsDistinct),
      group: both(sink(SINKS.where, 3, 'reduce'), sink(SINKS.where, 4, 'finalize'), filters(1)),
      'aggregate aggregate_raw_batches': aggregates,
      'map_reduce inline_map_reduce': mapsAndReduces,
    }),
    ...within(CURSOR, {
      where: both(sink(SINKS.where, 0, 'code'), itself),
      'sort limit skip hint batch_size collation max_time_ms clone': itself,
      'allow_disk_use comment max_await_time_ms min max rewind': itself,
      ...FETCHING,
      'next next_object __getitem__': fetches(oneRow),
      each: eachDocument,
      to_list: callsBack(fetches(allRows)),
      distinct: callsBack(fetches((call, row) => allRows(call, row && getItem(call.m, row, required(call, 0, 'key'))))),
    }),
    ...within('pymongo', {
      'UpdateOne UpdateMany ReplaceOne': filters(0, bulkOperation),
      InsertOne: bulkOperation,
      'DeleteOne DeleteMany': filters(0),
    }),
    ...within(GRID, {
      'find find_one exists': filters(0),
      'put new_file upload_from_stream open_upload_stream': callsBack(unrelated),
      'get get_version get_last_version open_download_stream open_download_stream_by_name': callsBack(unrelated),
    }),
    'motor.Op': operation,
    ...within('bson', {
      'ObjectId Int64 Decimal128': number,
      'ObjectId.is_valid': isValidId,
      'decode loads': loadsData,
      Code: passes(0, 'code'),
      'json_util.loads': loadsJson,
      'json_util.dumps': dumpsJson(0),
    }),
  },
};
