import assert from 'node:assert/strict';
import { fileName } from '../../server/src/features/wording';

describe("a file's name in a message", () => {
  for (const [what, root, file, name] of [
    ['counts from the folder', '/srv/shop', '/srv/shop/db/store.py', 'db/store.py'],
    ['counts from a folder that is named like a Python file', '/srv/shop.py', '/srv/shop.py/store.py', 'store.py'],
    ["counts from a lone file's folder", '/srv/app.py', '/srv/db/store.py', 'db/store.py'],
    ['is whole outside the folder', '/srv/shop', '/srv/shopping/store.py', '/srv/shopping/store.py'],
  ] as const) {
    it(what, () => assert.equal(fileName(root, file), name));
  }
});
