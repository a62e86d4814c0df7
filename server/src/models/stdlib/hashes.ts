/** hashlib, hmac and secrets. */
import type { Builtin } from '../../interpreter/machine';
import { equal } from '../../interpreter/operations/comparisons';
import { concat, quoting, toText } from '../../interpreter/operations/text';
import { untrustedIn } from '../../interpreter/state/inputs';
import { fieldOf, newObject, setField } from '../../interpreter/state/memory';
import { NONE, text } from '../../interpreter/values/simple';
import { makesText, required, unrelated, unrelatedText } from '../effects';
import { type Model, within } from '../model';
import { hashed } from './encodings';

const HASH = 'hashlib.HASH';

const hashes: Builtin = (call) => {
  const object = newObject(call.m, HASH);
  setField(call.m, object, '$data', quoting(call.args.positional.flatMap((value) => untrustedIn(call.m, value))));
  return object;
};

const hexDigest: Builtin = (call) =>
  makesText(hashed)({ ...call, args: { ...call.args, positional: [fieldOf(call.m, call.self, '$data') ?? NONE] } });

const hashesMore: Builtin = (call) => {
  const { m, self } = call;
  if (self.kind === 'object')
    setField(m, self, '$data', concat(m, [fieldOf(m, self, '$data') ?? text(''), toText(m, required(call, 0))]));
  return NONE;
};

export const hashing: Model = {
  classes: {
    [HASH]: [],
  },
  functions: {
    ...within('hashlib', {
      'new md5 sha1 sha224 sha256 sha384 sha512 sha3_256 sha3_512 blake2b blake2s': hashes,
      'pbkdf2_hmac scrypt': unrelated,
    }),
    'hmac.new': hashes,
    ...within(HASH, { 'hexdigest digest': hexDigest, update: hashesMore }),
    ...within('hmac secrets', { compare_digest: (call) => equal(call.m, required(call, 0), required(call, 1)) }),
    ...within('secrets', { 'token_hex token_urlsafe token_bytes': unrelatedText }),
  },
};
