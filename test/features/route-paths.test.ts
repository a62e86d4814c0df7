import assert from 'node:assert/strict';
import { readablePath } from '../../server/src/analysis/route-paths';
import { newHole } from '../../server/src/taint/hole';

describe('a route as a path', () => {
  const paths: Record<string, string> = {
    '/': '/',
    '/?': '/',
    '^/users/?$': '/users',
    '/users/([^/]+)/files/(.*)': '/users/{name}/files/{2}',
    '/api/contents(?P<path>(?:(?:/[^/]+)+|/?))/checkpoints/(?P<id>[\\w-]+)': '/api/contents/{path}/checkpoints/{id}',
    '/favicon.ico': '/favicon.ico',
    '/feed\\.(json|xml)': '/feed.{name}',
    '/users(?:/(\\d+))?/?': '/users[/{name}]',
    '/(?:old|new)/.*': '/(old|new)/*',
    '/v\\d+/(?!admin)[a-z]+': '/v*/*',
    '/((a|b)c)/(d+)': '/{name}/{3}',
    '/(robots\\.txt)': '/robots.txt',
    '/broken(': '/broken(',
  };
  for (const [pattern, path] of Object.entries(paths))
    it(`writes ${pattern} as ${path}`, () => assert.equal(readablePath([pattern], ['name']), path));

  it('drops the prefix under which the app is mounted, and keeps other holes', () => {
    const hole = (label: string) => newHole(undefined, undefined, label);
    assert.equal(
      readablePath([hole('base_url'), '/api/', hole('version'), '/(.*)'], ['rest']),
      '/api/{version}/{rest}',
    );
    assert.equal(readablePath([hole('pattern')], []), '{pattern}');
  });
});
