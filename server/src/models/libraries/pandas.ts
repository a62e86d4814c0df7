/** pandas: its readers and writers, and its expressions, which can call anything. What it reads is stored data. */
import type { Builtin } from '../../interpreter/machine';
import { BYTES, isTainted, TRUE } from '../../interpreter/values/simple';
import { Unknown, type Value } from '../../interpreter/values/types';
import { newHole } from '../../taint/hole';
import { sample } from '../../taint/shape';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { argument, both, canBe, itself, unrelated, unrelatedText } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { checkEach, namesFile, takesFile } from './arguments';
import { loadsPickleFile } from './pickles';
import { runsStatement } from './sqlalchemy';

const FRAME = 'pandas.DataFrame';
const EXPRESSION: SinkKind = { ...SINKS.code, fix: 'Keep the expression fixed, and refer to the value as @name.' };

const frame: Builtin = ({ m }) => new Unknown(newHole(), FRAME, m.heap.region);

/** A string is fetched if it is a URL, and opened otherwise. Bytes are the content itself. */
function placeOf(source: Value): SinkKind | undefined {
  if (source.kind === 'str' && source.type === BYTES) return undefined;
  if (source.kind === 'str' && /^(https?|ftp):\/\//i.test(sample(source.parts))) return SINKS.url;
  return namesFile(source) ? SINKS.file : undefined;
}

const reads: Builtin = (call) => {
  const source = argument(call, 0, 'filepath_or_buffer', 'path_or_buffer', 'path_or_buf', 'path', 'io');
  checkEach(call, source, placeOf);
  return frame(call);
};

const takesTarget = takesFile(0, 'path_or_buf', 'path', 'buf', 'excel_writer');

/** Given no target, a writer returns the text. The cells of a frame are not followed into it. */
const writes = both(takesTarget, (call) => (isTainted(call.self) ? undefined : unrelated(call)));

const writesHtml: Builtin = (call) =>
  canBe(call.m, argument(call, -1, 'escape') ?? TRUE, false) ? writes(call) : both(takesTarget, unrelatedText)(call);

const evaluates = sink(EXPRESSION, 0, 'expr');

export const pandas: Model = {
  aliases: { 'pandas.io.sql': 'pandas' },
  functions: {
    ...within('pandas', {
      'read_sql read_sql_query': both(runsStatement, frame),
      read_pickle: both(loadsPickleFile, frame),
      'read_csv read_table read_fwf read_excel read_json read_xml read_parquet read_feather read_hdf': reads,
      'read_html ExcelFile': both(reads, unrelated),
      'ExcelWriter HDFStore': takesFile(0, 'path'),
      eval: evaluates,
    }),
    ...within(FRAME, {
      'query eval': both(evaluates, itself),
      'to_csv to_excel to_json to_parquet to_pickle': writes,
      to_html: writesHtml,
      'copy head tail dropna drop drop_duplicates sort_values sort_index reset_index set_index': itself,
    }),
  },
};
