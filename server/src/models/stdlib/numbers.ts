/** Numbers, dates, UUIDs and addresses, whose text is harmless. */
import type { Builtin } from '../../interpreter/machine';
import { getItem } from '../../interpreter/operations/subscripts';
import { establish, testHole, testOptions, undecided } from '../../interpreter/operations/truth';
import { ANY_TYPE, positional, soleHole, unknown } from '../../interpreter/values/simple';
import { Unknown } from '../../interpreter/values/types';
import { ANY_CHAR, charsOf, hasChar, HEX, WORD } from '../../syntax/charset';
import { facts, harmless, Mark } from '../../taint/facts';
import { encoded, shuffled, type Transfer } from '../../taint/transfers';
import { nothing, number, parses, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { converts } from '../python/builtin-functions';

const ADDRESS_CHARS = HEX | charsOf('.:/');

/** An IPv6 address may end in `%` and any text without a slash. */
const SCOPED = ANY_CHAR & ~charsOf('/');

/** An address without such an ending is harmless as text, but still any host. */
function address(scoped: boolean): Builtin {
  const plain = facts({ chars: ADDRESS_CHARS, notContains: ['..'], notPrefixes: ['/'], empty: false });
  const forms = scoped
    ? [plain, facts({ chars: SCOPED, first: HEX | charsOf(':'), empty: false, tried: ANY_CHAR })]
    : [plain];
  const asText: Transfer = (known) => {
    const free = scoped && hasChar(known.chars, '%') && hasChar(known.chars, ':') && !harmless(known);
    return free
      ? { ...shuffled(known), chars: (known.chars & SCOPED) | HEX, first: HEX | charsOf(':') }
      : { ...encoded(ADDRESS_CHARS)(known), notContains: ['..'], notPrefixes: ['/'] };
  };
  const back: Transfer = (test) => facts({ marks: test.marks & Mark.Trusted });
  return (call) => {
    const hole = soleHole(required(call, 0, 'address'));
    if (!hole?.tainted) return parses(asText)({ ...call, name: 'address' });
    const free = hole.possible().some((known) => hasChar(known.chars, '%'));
    establish(call.m, hole, free ? forms : [plain]);
    return new Unknown(hole.derive(`address ${scoped}`, asText, back));
  };
}

/** The system takes an IPv6 address whose scope is the name of one of its interfaces. */
const NUMERIC_HOST = [
  facts({ chars: WORD | charsOf('.:%'), first: HEX | charsOf(':'), notContains: ['..'], empty: false }),
];

const isValidIp: Builtin = (call) =>
  testOptions(call.m, required(call, 0, 'ip'), (given) => {
    const hole = soleHole(given);
    return hole ? testHole(call.m, hole, NUMERIC_HOST) : undecided();
  });

/** Unlike `inet_aton`, it allows nothing after the address. */
const packsAddress: Builtin = (call) => (
  address(false)({ ...call, args: positional(required(call, 1)) }),
  unrelated(call)
);

export const numbers: Model = {
  functions: {
    ...within('uuid', { UUID: converts, 'uuid1 uuid3 uuid4 uuid5': number }),
    'tornado.netutil.is_valid_ip': isValidIp,
    'socket.inet_pton': packsAddress,
    ...within('decimal fractions', { 'Decimal Fraction': converts }),
    ...within('ipaddress', {
      'ip_address ip_network ip_interface IPv6Address IPv6Network IPv6Interface': address(true),
      'IPv4Address IPv4Network IPv4Interface': address(false),
    }),
    ...within('datetime.datetime datetime.date datetime.time', {
      'strptime fromisoformat': converts,
      'now utcnow today fromtimestamp utcfromtimestamp combine': number,
    }),
    ...within('datetime', { 'datetime date time timedelta': number }),
    ...within('time', {
      strptime: converts,
      'time monotonic perf_counter mktime gmtime localtime strftime sleep': number,
    }),
    'dateutil.parser.parse': converts,
    ...within('math', { 'ceil floor trunc sqrt log pow fabs isnan isfinite isinf': number }),
    ...within('random', { 'random randint randrange uniform getrandbits': number, shuffle: nothing }),
    ...within('random secrets', { choice: (call) => getItem(call.m, required(call, 0), unknown()) }),
    ...within(ANY_TYPE, { 'isoformat timestamp total_seconds hexdigest': number }),
  },
};
