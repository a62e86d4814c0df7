/** pandas: its readers and writers, and its expressions, which can call anything. */
import { isCallback } from '../../interpreter/calls/unresolved';
import type { Builtin, Call } from '../../interpreter/machine';
import { argumentValues, originsIn } from '../../interpreter/state/inputs';
import { newSequence, newTuple } from '../../interpreter/state/memory';
import { ANY_TYPE, isTainted, many, NONE, positional, TRUE } from '../../interpreter/values/simple';
import { Unknown, type Value } from '../../interpreter/values/types';
import { Hole, newHole } from '../../taint/hole';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { decoded } from '../../taint/transfers';
import { argument, both, canBe, digest, number, required, unrelated, unrelatedText } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { checkEach, contentOf, fileOrUrl, takesFile } from './arguments';
import { loadsPickleFile } from './pickles';
import { statementGiving } from './sqlalchemy';

/** A frame, a series or a group of them: a named unknown value, as untrusted as its cells. */
const FRAME = 'pandas.DataFrame';
/** What is selected from a value keeps the label of its hole, and so is known for a frame. */
const LABEL = 'DataFrame';
const EXPRESSION: SinkKind = { ...SINKS.code, fix: 'Keep the expression fixed, and refer to the value as @name.' };

/** Methods whose arguments only choose, order or sum up the cells. Nothing but pandas has those of the first list. */
const SELECTING_OWN =
  'dropna drop_duplicates sort_values sort_index reset_index set_index select_dtypes nlargest nsmallest ffill bfill ' +
  'pivot_table value_counts convert_dtypes infer_objects to_frame';
const SELECTING =
  'copy head tail drop sample filter take astype round abs clip groupby resample rolling pivot melt stack unstack explode ' +
  'transpose reindex shift diff rank interpolate describe truncate xs first last sum mean median min max count cumsum';
/** Methods that put their arguments among the cells or the labels. */
const COMBINING_OWN = 'fillna combine_first rename_axis add_prefix add_suffix';
const COMBINING = 'assign rename replace merge join append where mask set_axis';
const WRITERS_OWN = 'to_csv to_excel to_parquet to_pickle to_feather to_hdf to_orc to_stata';

function frameOf({ m }: Call, ...sources: readonly Value[]): Value {
  const cells = sources.some((source) => originsIn(m, source).length > 0)
    ? digest(m, newTuple(m, ...sources), 'cells', decoded())
    : undefined;
  return new Unknown(new Hole((cells ?? newHole()).identity, cells?.origins ?? [], LABEL), FRAME, m.heap.region);
}

const frame: Builtin = (call) => frameOf(call);
const selects: Builtin = (call) => frameOf(call, call.self);
const combines: Builtin = (call) => frameOf(call, call.self, ...argumentValues(call.args));

/** A function that the frame applies gets its rows or cells. */
const appliesFunction: Builtin = (call) => {
  const func = required(call, 0, 'func');
  return isCallback(func) ? frameOf(call, call.m.call(func, positional(call.self))) : selects(call);
};

export function isFrame(value: Value): boolean {
  if (value.kind !== 'unknown') return false;
  const selected = /^(DataFrame|i?loc|df|\w+_df|data_?frame)$/.test(value.hole.label ?? '');
  return (
    selected ||
    value.name?.startsWith('pandas.') === true ||
    (value.parent !== undefined && isFrame(value.parent.value))
  );
}

const reads: Builtin = (call) => {
  const source = argument(call, 0, 'filepath_or_buffer', 'path_or_buffer', 'path_or_buf', 'path', 'io');
  checkEach(call, source, fileOrUrl);
  return frameOf(call, contentOf(call.m, source ?? NONE));
};

const takesTarget = takesFile(0, 'path_or_buf', 'path_or_buffer', 'path', 'buf', 'excel_writer');

/** Given no target, a writer returns the text. The cells of a frame are not followed into it. */
const writes = both(takesTarget, (call) => (isTainted(call.self) ? undefined : unrelated(call)));

const writesHtml: Builtin = (call) =>
  canBe(call.m, argument(call, -1, 'escape') ?? TRUE, false) ? writes(call) : both(takesTarget, unrelatedText)(call);

const evaluates = sink(EXPRESSION, 0, 'expr');
export const queriesFrame = both(evaluates, selects);

export const pandas: Model = {
  aliases: {
    ...within('pandas', { 'io.sql': 'pandas', 'Series core.frame.DataFrame': FRAME }),
    'modin.pandas': 'pandas',
  },
  functions: {
    ...within('pandas', {
      'DataFrame DataFrame.from_dict DataFrame.from_records concat merge json_normalize': combines,
      'pivot_table melt get_dummies': (call) => frameOf(call, required(call, 0, 'data', 'frame')),
      'read_sql read_sql_query read_gbq': statementGiving((call, row) => frameOf(call, row ?? NONE)),
      read_sql_table: frame,
      read_pickle: both(loadsPickleFile, frame),
      'read_csv read_table read_fwf read_excel read_json read_xml read_parquet read_feather read_hdf': reads,
      'read_orc read_sas read_spss read_stata': reads,
      read_html: (call) => newSequence(call.m, [many(reads(call) ?? NONE)]),
      ExcelFile: reads,
      'ExcelWriter HDFStore': takesFile(0, 'path'),
      'to_datetime to_numeric to_timedelta Timestamp': number,
      eval: evaluates,
    }),
    ...within(FRAME, {
      __unbuilt__: frame,
      'query eval': queriesFrame,
      'to_json to_xml to_latex to_markdown to_string': writes,
      to_html: writesHtml,
      [`${SELECTING} parse`]: selects,
      [COMBINING]: combines,
      'apply map applymap agg aggregate transform pipe': appliesFunction,
    }),
    ...within(`${FRAME} ${ANY_TYPE}`, { [SELECTING_OWN]: selects, [COMBINING_OWN]: combines, [WRITERS_OWN]: writes }),
  },
};
