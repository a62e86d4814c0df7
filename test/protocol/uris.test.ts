import assert from 'node:assert/strict';
import { pathOfUri, uriOfPath } from '../../server/src/lsp/uris';

describe('URIs', () => {
  for (const [path, ...uris] of [
    ['c:/app/main.py', 'file:///c%3A/app/main.py', 'file:///C:/app/main.py', 'file:///c%3a/app/main.py'],
    ['//server/share/a b.py', 'file://server/share/a%20b.py'],
    ['/srv/app', 'file:///srv/app', 'file:///srv/app/', 'file://localhost/srv/app'],
    ['/srv/a#b/é.py', 'file:///srv/a%23b/%C3%A9.py'],
  ] as const) {
    it(`lead to ${path} and back`, () => {
      assert.deepEqual(new Set(uris.map(pathOfUri)), new Set([path]));
      assert.equal(uriOfPath(path), uris[0]);
    });
  }
});
