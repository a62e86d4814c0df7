import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { scratch } from '../host/scratch';
import { REPOSITORY, run, SHOP } from './command';

const APP = `import tornado.web as web

class User(web.RequestHandler):
    def get(self, name): pass
    @web.authenticated
    def delete(self, name): pass
class Page(web.RequestHandler):
    def get(self, path): pass
class Admin(web.RequestHandler):
    def get(self, path): pass
class Missing(web.RequestHandler):
    pass

app = web.Application([
    web.url(r"/users/(?P<name>[^/]+)", User, name="user"),
    (r"/(\\w+/.*)", Page),
], default_handler_class=Missing)
app.add_handlers(r"admin\\.example\\.com", [(r"/admin/(.*)", Admin)])
`;

describe('routes', () => {
  const routes = (root: string, ...args: string[]) =>
    JSON.parse(run(root, ['routes', '--format', 'json', ...args]).stdout);

  it('lists the table in match order, without the default handler', () => {
    const file = 'app.py';
    assert.deepEqual(routes(scratch({ [file]: APP })), {
      version: 1,
      routes: [
        {
          pattern: '/admin/(.*)',
          path: '/admin/{path}',
          host: 'admin\\.example\\.com',
          name: null,
          handler: 'app.Admin',
          methods: ['GET'],
          access: { GET: 'anyone' },
          file,
          line: 18,
        },
        {
          pattern: '/users/(?P<name>[^/]+)',
          path: '/users/{name}',
          host: null,
          name: 'user',
          handler: 'app.User',
          methods: ['GET', 'DELETE'],
          access: { GET: 'anyone', DELETE: 'signed-in' },
          file,
          line: 15,
        },
        {
          pattern: '/(\\w+/.*)',
          path: '/{path}',
          host: null,
          name: null,
          handler: 'app.Page',
          methods: ['GET'],
          access: { GET: 'anyone' },
          file,
          line: 16,
        },
      ],
    });
  });

  it('prints a table, or says that there is none', () => {
    assert.equal(
      run(scratch(SHOP), ['routes']).stdout,
      'PATTERN  METHODS  ACCESS  HANDLER      DECLARED AT\n/users   GET      anyone  views.Users  main.py:4\n\n1 route, in match order.\n',
    );
    assert.equal(run(scratch(), ['routes']).stdout, 'No Tornado route was found.\n');
  });

  it('keeps to the routes that a file declares or handles', () => {
    const root = scratch({ ...SHOP, 'app.py': APP });
    assert.deepEqual(
      routes(root, 'views.py').routes.map(({ pattern }: { pattern: string }) => pattern),
      ['/users'],
    );
  });

  const matches: [string, string, string | null, string][] = [
    ['/users/a%2Fb?x=1#top', 'app.User', 'name', 'a/b'],
    ['users/zoë', 'app.User', 'name', 'zoë'],
    ['/users/a/b', 'app.Page', null, 'users/a/b'],
    ['https://ADMIN.example.com:8443/admin/x', 'app.Admin', null, 'x'],
    ['localhost:8888/admin/x', 'app.Page', null, 'admin/x'],
  ];
  for (const [url, handler, name, value] of matches) {
    it(`matches ${url} to the first route that takes it`, () => {
      const served = routes(scratch({ 'app.py': APP }), '--match', url).routes;
      assert.deepEqual([served.length, served[0].handler, served[0].arguments], [1, handler, [{ name, value }]]);
    });
  }

  it('names the default handler when nothing matches', () => {
    const { status, stdout } = run(scratch({ 'app.py': APP }), ['routes', '--match', '/nothing']);
    assert.deepEqual(
      [status, stdout],
      [0, 'No route matches /nothing. It goes to the default handler, app.Missing.\n'],
    );
  });

  it('gets past a pattern that backtracks without end, or is broken', () => {
    const root = scratch({
      'app.py': APP.replace('/users/(?P<name>[^/]+)', '/((a|a)+)+\\\\1b').replace('/admin/(.*)', '/('),
    });
    const { stdout, stderr } = run(root, ['routes', '--match', `/${'a'.repeat(200)}/x`]);
    assert.match(stdout, /app.Page/);
    assert.match(stderr, /app.py:18: The route '\/\(' was not tried/);
  });

  it('prints what the manual shows', () => {
    const { stdout } = run(REPOSITORY, ['routes', 'example', '--match', '/recipes/42']);
    const manual = readFileSync(`${REPOSITORY}/docs/command-line.md`, 'utf8');
    assert.ok(stdout !== '' && manual.includes(stdout.replace(/^(?=.)/gm, '    ')), stdout);
  });
});
