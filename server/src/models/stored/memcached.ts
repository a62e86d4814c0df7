/** The clients of memcached. */
import { itself, unrelated } from '../effects';
import { type Model, within } from '../model';
import { MEMCACHED_DATA } from './keys';

const CLIENT = 'memcache.Client';

export const memcached: Model = {
  classes: { [CLIENT]: [] },
  aliases: {
    ...within('pylibmc bmemcached aiomcache pymemcache', { Client: CLIENT }),
    ...within('pymemcache', { 'client base hash': 'pymemcache', 'PooledClient HashClient': CLIENT }),
  },
  functions: within(CLIENT, {
    ...MEMCACHED_DATA,
    'delete delete_multi delete_many incr decr touch': unrelated,
    __unbuilt__: itself,
  }),
};
