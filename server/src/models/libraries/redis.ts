/** Redis clients. What a command returns is stored data, not its key. */
import type { Builtin, Call } from '../../interpreter/machine';
import { append, fieldOf, newObject, newSequence, setField } from '../../interpreter/state/memory';
import { NONE, one, positional, textOf, unknown } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { argument, both, canBe, instance, required, unrelated } from '../effects';
import { type Model, type Table, within } from '../model';
import { check, sink } from '../sinks';
import { REDIS_DATA } from '../stored/keys';
import { callsBack } from './arguments';

const [REDIS, SENTINEL, SCRIPT] = ['redis.Redis', 'redis.Sentinel', 'redis.commands.core.Script'];
const PIPELINE = 'redis.Pipeline';

/** The commands whose names nothing but Redis uses. */
export const REDIS_COMMANDS =
  'hget hgetall hmget hkeys hvals hlen hexists hincrby hset hmset hdel mget getset getdel setex setnx incr incrby decr ' +
  'lrange lindex llen lpop rpop blpop brpop lpush rpush smembers sismember scard spop srandmember sinter sunion ' +
  'sdiff sadd srem zrange zrevrange zrangebyscore zrevrangebyscore zscore zrank zcard zadd zrem ttl pttl ' +
  'scan_iter hscan_iter sscan_iter zscan_iter hscan sscan zscan xadd xrange xrevrange xread xreadgroup xlen xack xdel ' +
  'mset msetnx psetex getex getrange decrby incrbyfloat hsetnx hincrbyfloat hstrlen hrandfield rpoplpush brpoplpush ' +
  'lmove blmove lpos lrem lset ltrim linsert smismember smove zincrby zcount zrevrank zmscore zpopmin zpopmax ' +
  'bzpopmin bzpopmax zrangebylex zrevrangebylex zremrangebyrank zremrangebyscore lpushx rpushx lmpop zmpop ' +
  'zrandmember zunion zinter zdiff pfadd pfcount getbit setbit bitcount geoadd geopos geodist geosearch georadius ' +
  'pexpire renamenx setrange xclaim xautoclaim xpending xtrim sdiffstore sinterstore sunionstore ' +
  'zdiffstore zinterstore zunionstore zrangestore zlexcount zremrangebylex blmpop bzmpop bitop bitpos bitfield pfmerge ' +
  'pexpireat expiretime xgroup_create xgroup_destroy xinfo_stream xinfo_groups xpending_range geohash georadiusbymember';
const OTHER_COMMANDS =
  'get set keys scan type exists expire expireat persist delete unlink rename append strlen sort publish ' +
  'evalsha evalsha_ro fcall fcall_ro dump restore copy move touch watch substr lock';

/** The commands that write or read data. */
export const REDIS_METHODS: Table = Object.fromEntries(
  Object.entries(REDIS_DATA).flatMap(([names, builtin]) => names.split(' ').map((name) => [name, callsBack(builtin)])),
);

const LUA: SinkKind = { ...SINKS.code, fix: 'Keep the script fixed, and pass the value in KEYS or ARGV.' };
/** Whoever chooses the command can choose `EVAL`. */
const COMMAND: SinkKind = { ...SINKS.program, rule: 'code-injection', what: 'the name of a Redis command' };

const runsScript = sink(LUA, 0, 'script', 'code');

const runsCommand: Builtin = (call) => {
  const command = argument(call, 0);
  check(call, command, COMMAND);
  if (/^(eval(_ro)?|(script|function) load)$/i.test(textOf(command) ?? '')) check(call, argument(call, 1), LUA);
  const name = textOf(command)?.toLowerCase() ?? '';
  const method = Object.hasOwn(REDIS_METHODS, name) ? REDIS_METHODS[name] : undefined;
  const rest = { ...call.args, positional: call.args.positional.slice(1), expr: undefined };
  return method ? method({ ...call, args: rest }) : unrelated(call);
};

const COMMANDS: Table = {
  [`${REDIS_COMMANDS} ${OTHER_COMMANDS}`]: callsBack(unrelated),
  ...REDIS_METHODS,
  'eval eval_ro script_load function_load': callsBack(runsScript),
  // aioredis 1 calls it `execute`.
  'execute_command execute': callsBack(runsCommand),
};

function answersOf({ m, self }: Call): Value {
  return fieldOf(m, self, '$answers') ?? NONE;
}

/** A pipeline keeps its answers for `execute`, except between `watch` and `multi`. */
function queues(command: Builtin): Builtin {
  return (call) => {
    const [answer = unknown(), answers] = [command(call), answersOf(call)];
    if (answers.kind !== 'object') return answer;
    append(call.m, answers, [one(answer)]);
    return call.self;
  };
}

function keepsAnswers(keeps: boolean): Builtin {
  return ({ m, self }) => (
    self.kind === 'object' && setField(m, self, '$answers', keeps ? newSequence(m, []) : NONE),
    self
  );
}

export const opensPipeline: Builtin = (call) => keepsAnswers(true)({ ...call, self: newObject(call.m, PIPELINE) });

const givesAnswers: Builtin = (call) => {
  const answers = answersOf(call);
  keepsAnswers(true)(call);
  return answers;
};

/** The function is given a pipeline that watches some keys. */
const transaction: Builtin = (call) => {
  const pipeline = newObject(call.m, PIPELINE);
  const result = call.m.call(required(call, 0, 'func'), positional(pipeline));
  return canBe(call.m, argument(call, -1, 'value_from_callable'), true) ? result : unrelated(call);
};

export const redis: Model = {
  classes: { [REDIS]: [], [PIPELINE]: [REDIS], [SENTINEL]: [], [SCRIPT]: [] },
  statics: [`${REDIS}.from_url`],
  aliases: {
    ...within('redis', {
      'asyncio client cluster sentinel utils': 'redis',
      'StrictRedis RedisCluster from_url': REDIS,
    }),
    aioredis: 'redis',
    // These are aioredis's, which the line above puts under `redis`.
    ...within('redis', { 'create_redis create_redis_pool': REDIS }),
    'tornadoredis.Client': REDIS,
  },
  functions: {
    ...within(REDIS, {
      from_url: instance(REDIS),
      'pipeline multi_exec': opensPipeline,
      transaction,
      ...COMMANDS,
      register_script: both(runsScript, instance(SCRIPT)),
    }),
    ...within(PIPELINE, {
      ...Object.fromEntries(Object.entries(COMMANDS).map(([names, command]) => [names, queues(command)])),
      watch: keepsAnswers(false),
      'multi reset': keepsAnswers(true),
      execute: callsBack(givesAnswers),
    }),
    [`${SCRIPT}.__call__`]: unrelated,
    ...within(SENTINEL, { 'master_for slave_for': instance(REDIS) }),
  },
};
