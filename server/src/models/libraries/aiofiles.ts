/** aiofiles, which mirrors the standard library. */
import type { Model } from '../model';

export const aiofiles: Model = {
  aliases: {
    'aiofiles.open': 'builtins.open',
    'aiofiles.threadpool.open': 'builtins.open',
    'aiofiles.os': 'os',
    'aiofiles.ospath': 'os.path',
    'aiofiles.tempfile': 'tempfile',
  },
};
