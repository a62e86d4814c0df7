/** The models that exist only to follow stored data. The drivers' own tables use the rest of this folder. */
import type { Model } from '../model';
import { memcached } from './memcached';
import { peeweeModels } from './peewee-models';
import { rows } from './rows';
import { sqlalchemyMapping } from './sqlalchemy-mapping';

export const STORED_DATA: readonly Model[] = [rows, sqlalchemyMapping, peeweeModels, memcached];
