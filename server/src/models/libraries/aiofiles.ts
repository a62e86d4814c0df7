/** aiofiles, which mirrors the standard library. */
import { passes } from '../effects';
import type { Model } from '../model';
import { reexports } from './reexports';

const OS_FUNCTIONS =
  'stat access rename renames replace remove unlink mkdir makedirs rmdir removedirs link symlink readlink listdir scandir';

export const aiofiles: Model = {
  aliases: {
    'aiofiles.open': 'builtins.open',
    'aiofiles.threadpool.open': 'builtins.open',
    ...reexports('aiofiles.os', 'os', OS_FUNCTIONS),
    'aiofiles.os.path': 'os.path',
    'aiofile.async_open': 'builtins.open',
    aioshutil: 'shutil',
    'anyio.Path': 'pathlib.Path',
    'aiofiles.ospath': 'os.path',
    'aiofiles.tempfile': 'tempfile',
  },
  functions: { 'aiofiles.os.wrap': passes(0, 'func') },
};
