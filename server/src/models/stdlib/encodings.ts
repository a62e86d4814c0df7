/** base64, hex, compression and codecs. */
import { BYTES, textOf } from '../../interpreter/values/simple';
import { ALPHANUMERIC, ASCII, charsOf, HEX } from '../../syntax/charset';
import { decoded, encoded, piece, restored, reversible } from '../../taint/transfers';
import { argument, makesText, number, required, rewritten } from '../effects';
import { type Model, within } from '../model';

const decodes = makesText(restored(decoded()), BYTES);
export const hashed = encoded(HEX);

export const encodings: Model = {
  statics: ['builtins.bytes.fromhex'],
  functions: {
    ...within('base64', {
      'b64encode standard_b64encode encodebytes encodestring': makesText(
        reversible(encoded(ALPHANUMERIC | charsOf('+/='))),
        BYTES,
      ),
      urlsafe_b64encode: makesText(reversible(encoded(ALPHANUMERIC | charsOf('-_='))), BYTES),
      'b32encode b16encode': makesText(reversible(encoded(ALPHANUMERIC | charsOf('='))), BYTES),
      'b64decode standard_b64decode urlsafe_b64decode b32decode b16decode b85decode decodebytes decodestring': decodes,
    }),
    ...within('binascii', {
      'hexlify b2a_hex': makesText(reversible(hashed), BYTES),
      'unhexlify a2b_hex a2b_base64': decodes,
      crc32: number,
    }),
    'builtins.bytes.fromhex': decodes,
    ...within('zlib gzip bz2 lzma', {
      decompress: decodes,
      compress: makesText(reversible(piece), BYTES),
      'crc32 adler32': number,
    }),
    'codecs.decode': makesText(decoded()),
    'codecs.encode': (call) => makesText(/hex/.test(textOf(argument(call, 1)) ?? '') ? hashed : decoded())(call),
    'unicodedata.normalize': (call) => rewritten(call.m, required(call, 1), 'normalize', decoded(~ASCII)),
  },
};
