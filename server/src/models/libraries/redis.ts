/** Redis clients. What a command returns is stored data, not its key. */
import { SINKS } from '../../taint/sink-kinds';
import { instance, itself, unrelated } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { callsBack } from './arguments';

const REDIS = 'redis.Redis';

/** The commands whose names nothing but Redis uses. */
export const REDIS_COMMANDS =
  'hget hgetall hmget hkeys hvals hlen hexists hincrby hset hmset hdel mget getset getdel setex setnx incr incrby decr ' +
  'lrange lindex llen lpop rpop blpop brpop lpush rpush smembers sismember scard spop srandmember sinter sunion ' +
  'sdiff sadd srem zrange zrevrange zrangebyscore zrevrangebyscore zscore zrank zcard zadd zrem ttl pttl ' +
  'scan_iter hscan_iter xadd xrange xread';

export const redis: Model = {
  classes: { [REDIS]: [] },
  statics: [`${REDIS}.from_url`],
  aliases: {
    ...within('redis', { 'asyncio client': 'redis', 'StrictRedis RedisCluster from_url': REDIS }),
    aioredis: 'redis',
    ...within('redis', { 'create_redis create_redis_pool': REDIS }),
    'tornadoredis.Client': REDIS,
  },
  functions: within(REDIS, {
    from_url: instance(REDIS),
    pipeline: itself,
    [`${REDIS_COMMANDS} get set keys scan type exists expire delete append publish execute evalsha`]:
      callsBack(unrelated),
    'eval register_script script_load': callsBack(sink(SINKS.code, 0, 'script')),
  }),
};
