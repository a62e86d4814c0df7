/** base64, hex, compression and codecs. */
import type { Builtin } from '../../interpreter/machine';
import { BYTES, textOf } from '../../interpreter/values/simple';
import { ALPHANUMERIC, ASCII, charsOf, HEX } from '../../syntax/charset';
import { decoded, encoded, piece, restored, reversible, type Transfer } from '../../taint/transfers';
import { argument, makesText, number, required, rewritten } from '../effects';
import { applies } from '../libraries/arguments';
import { type Model, within } from '../model';

function ofData(transfer: Transfer, type?: string): Builtin {
  return applies(makesText(transfer, type), 0, 's', 'data', 'obj');
}

function encodesIn(others: string): Builtin {
  return ofData(reversible(encoded(ALPHANUMERIC | charsOf(others))), BYTES);
}

const decodes = ofData(restored(decoded()), BYTES);
export const hashed = encoded(HEX);

const encodesByName: Builtin = (call) => {
  const codec = textOf(argument(call, 1, 'encoding')) ?? '';
  const encodes = /base_?64/.test(codec) ? encodesIn('+/=') : ofData(/hex/.test(codec) ? hashed : decoded());
  // What is derived from an input is remembered by the call's name.
  return encodes({ ...call, name: `${call.name} ${codec}` });
};

export const encodings: Model = {
  statics: ['builtins.bytes.fromhex'],
  functions: {
    ...within('base64', {
      'b64encode standard_b64encode encodebytes encodestring': encodesIn('+/='),
      urlsafe_b64encode: encodesIn('-_='),
      'b32encode b32hexencode b16encode': encodesIn('='),
      'a85decode b32hexdecode': decodes,
      'b64decode standard_b64decode urlsafe_b64decode b32decode b16decode b85decode decodebytes decodestring': decodes,
    }),
    ...within('binascii', {
      'hexlify b2a_hex': ofData(reversible(hashed), BYTES),
      b2a_base64: encodesIn('+/='),
      'unhexlify a2b_hex a2b_base64': decodes,
      crc32: number,
    }),
    'builtins.bytes.fromhex': decodes,
    ...within('zlib gzip bz2 lzma', {
      decompress: decodes,
      compress: ofData(reversible(piece), BYTES),
      'crc32 adler32': number,
    }),
    'zlib.decompressobj.decompress': decodes,
    'codecs.decode': ofData(decoded()),
    'codecs.encode': encodesByName,
    'unicodedata.normalize': (call) => rewritten(call.m, required(call, 1), 'normalize', decoded(~ASCII)),
  },
};
