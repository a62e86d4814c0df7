/** The readers of pandas that run SQL or load pickles. */
import { type Model, within } from '../model';
import { loadsPickleFile } from './pickles';
import { runsStatement } from './sqlalchemy';

export const pandas: Model = {
  functions: {
    ...within('pandas pandas.io.sql', { 'read_sql read_sql_query': runsStatement }),
    'pandas.read_pickle': loadsPickleFile,
  },
};
