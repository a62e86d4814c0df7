/** hashlib, hmac, secrets and bcrypt. */
import type { Builtin } from '../../interpreter/machine';
import { equal } from '../../interpreter/operations/comparisons';
import { concat, quoting, toText } from '../../interpreter/operations/text';
import { holeOrigins, originsIn, untrustedIn } from '../../interpreter/state/inputs';
import { fieldOf, newObject, setField } from '../../interpreter/state/memory';
import { BYTES, NONE, text, unknownText } from '../../interpreter/values/simple';
import { ALPHANUMERIC, charsOf, NO_CHARS } from '../../syntax/charset';
import { ANYTHING, facts, type Facts } from '../../taint/facts';
import { holeOver, type LinkBack } from '../../taint/hole';
import { encoded, type Transfer } from '../../taint/transfers';
import { argument, boolean, makesText, required, unrelated, unrelatedText } from '../effects';
import { type Model, within } from '../model';
import { hashed } from './encodings';

const HASH = 'hashlib.HASH';
const HMAC = 'hmac.HMAC';

const hashes: Builtin = (call) => {
  const object = newObject(call.m, HASH);
  setField(call.m, object, '$data', quoting(call.args.positional.flatMap((value) => untrustedIn(call.m, value))));
  return object;
};

const hexDigest: Builtin = (call) =>
  makesText(hashed)({ ...call, args: { ...call.args, positional: [fieldOf(call.m, call.self, '$data') ?? NONE] } });

/** Whether these are the facts of another value, and not what a test of a part, or one that failed, leaves. */
function isEquality({ prefix, notPrefixes, notEquals, notContains, chars }: Facts): boolean {
  return prefix === '' && chars !== NO_CHARS && notPrefixes.length + notEquals.length + notContains.length === 0;
}

/** Only the holder of the key can make data whose keyed digest is then found equal to anything. */
const keyedDigest: Builtin = ({ m, self }) => {
  const holes = untrustedIn(m, fieldOf(m, self, '$data') ?? NONE);
  const signed = [facts({ safeFor: ['unsafe-deserialization'] })];
  const vouch: LinkBack = (test, refine) => {
    if (test.every(isEquality)) for (const hole of holes) refine(hole, signed);
  };
  return unknownText(holeOver(holes, holeOrigins(holes), () => [hashed(ANYTHING)], vouch));
};

const signs: Builtin = (call) => {
  const { m } = call;
  if (originsIn(m, required(call, 0, 'key')).length > 0) return hashes(call);
  const object = newObject(m, HMAC);
  setField(m, object, '$data', toText(m, argument(call, 1, 'msg') ?? text('')));
  return object;
};

const hashesMore: Builtin = (call) => {
  const { m, self } = call;
  if (self.kind === 'object')
    setField(m, self, '$data', concat(m, [fieldOf(m, self, '$data') ?? text(''), toText(m, required(call, 0))]));
  return NONE;
};

const crypted: Transfer = (known) => ({ ...encoded(ALPHANUMERIC | charsOf('$./'))(known), notContains: ['../'] });

export const hashing: Model = {
  classes: {
    [HASH]: [],
    [HMAC]: [HASH],
  },
  functions: {
    ...within('hashlib', {
      'new md5 sha1 sha224 sha256 sha384 sha512 sha3_256 sha3_512 blake2b blake2s': hashes,
      'pbkdf2_hmac scrypt': unrelated,
    }),
    ...within('hmac', { 'new HMAC': signs, digest: (call) => keyedDigest({ ...call, self: signs(call) ?? NONE }) }),
    'crypt.crypt': makesText(crypted),
    ...within('bcrypt', { hashpw: makesText(crypted, BYTES), checkpw: boolean }),
    ...within(HMAC, { 'hexdigest digest': keyedDigest }),
    ...within(HASH, { 'hexdigest digest': hexDigest, update: hashesMore }),
    ...within('hmac secrets', { compare_digest: (call) => equal(call.m, required(call, 0), required(call, 1)) }),
    ...within('secrets', { 'token_hex token_urlsafe token_bytes': unrelatedText }),
  },
};
