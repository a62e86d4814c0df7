/** Numbers, dates, UUIDs and addresses, whose text is harmless. */
import type { Builtin } from '../../interpreter/machine';
import { getItem } from '../../interpreter/operations/subscripts';
import { establish } from '../../interpreter/operations/truth';
import { ANY_TYPE, soleHole, unknown } from '../../interpreter/values/simple';
import { Unknown } from '../../interpreter/values/types';
import { charsOf, HEX } from '../../syntax/charset';
import { facts, Mark } from '../../taint/facts';
import { encoded, type Transfer } from '../../taint/transfers';
import { nothing, number, parses, required } from '../effects';
import { type Model, within } from '../model';
import { converts } from '../python/builtin-functions';

const ADDRESS_CHARS = HEX | charsOf('.:/');

/** An address is harmless as text, but still any host. */
const address: Builtin = (call) => {
  const hole = soleHole(required(call, 0));
  if (hole) establish(call.m, hole, [facts({ chars: ADDRESS_CHARS })]);
  const chosen: Transfer = (known) => facts({ marks: known.marks & Mark.Trusted });
  if (hole?.tainted) return new Unknown(hole.derive('address', encoded(ADDRESS_CHARS), chosen));
  return parses(encoded(ADDRESS_CHARS))({ ...call, name: 'address' });
};

export const numbers: Model = {
  functions: {
    ...within('uuid', { UUID: converts, 'uuid1 uuid3 uuid4 uuid5': number }),
    ...within('decimal fractions', { 'Decimal Fraction': converts }),
    ...within('ipaddress', { 'ip_address ip_network ip_interface IPv4Address IPv6Address IPv4Network': address }),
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
