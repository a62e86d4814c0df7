/** In `access.md`, a label on a `def` gives the access to that verb, and one on a dangerous call that of its flows. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import type { Location } from '../../../server/src/analysis/results';
import type { Workspace } from '../../../server/src/analysis/workspace';
import { analyse, ROOT, settle } from '../fixture';
import { sectionsOf } from '../markdown-suite';

/** Gives a route to each class that has a verb. */
function routed(code: string): string {
  const classes = code
    .split(/^(?=class )/m)
    .flatMap((text) => /^class (\w+).*?def (?:get|head|post|open)\(/s.exec(text)?.[1] ?? []);
  return `${code}\nweb.Application([${classes.map((name) => `("/${name}", ${name})`).join(', ')}])\n`;
}

function claims(workspace: Workspace): [line: number, access: string | undefined][] {
  const lineOf = ({ range }: Location): number => range.start.line;
  const handlers = workspace.handlersIn(`${ROOT}/app.py`);
  const verbs = workspace.routes().flatMap((route) => {
    const access = workspace.accessOf(route);
    const methods = handlers.find(({ name }) => name === route.handler)?.methods ?? [];
    return methods.map((method) => [lineOf(method), access[method.verb.replace('WebSocket', 'GET')]]);
  });
  const flows = workspace.findings().flatMap((found) => found.flows.map(({ access }) => [lineOf(found), access]));
  return [...verbs, ...flows] as [number, string][];
}

describe('access', () => {
  for (const { title, files } of sectionsOf(join(__dirname, 'access.md'))) {
    it(title, async () => {
      const code = files['app.py'] ?? '';
      const found = claims(await analyse({ ...files, 'app.py': routed(code) }));
      const relabelled = code.split('\n').map((text, line) => {
        const all = [...new Set(found.filter(([at]) => at === line).map(([, access]) => access))];
        return text.replace(/# access: .*/, `# access: ${all.sort().join(', ')}`);
      });
      assert.match(code, /# access: /);
      assert.equal(relabelled.join('\n'), code);
    });
  }

  it('does not carry a refusal in one verb over to another that shares its `prepare`', async () => {
    const verb = (body: string): string => `(Base):\n    def get(self):\n        ${body}\n`;
    const app = routed(`import flags
from tornado import web
class Base(web.RequestHandler):
    def prepare(self):
        if flags.CLOSED:
            raise web.HTTPError(503)
class First${verb('raise web.HTTPError(403)')}class Second${verb('self.write("ok")')}`);
    for (const first of [0, 1]) {
      const workspace = await analyse({ 'app.py': app });
      const routes = workspace.routes();
      workspace.accessOf(routes[first]);
      assert.deepEqual(
        routes.map((route) => workspace.accessOf(route).GET),
        ['unknown', 'anyone'],
      );
    }
  });

  const accessIn = async (code: string): Promise<unknown[]> =>
    claims(await analyse({ 'app.py': routed(`import settings\nfrom tornado import web\n${code}`) })).map(
      ([, to]) => to,
    );

  it('rests on what a helper without the request gives only if that is short, or may itself refuse', async () => {
    const app = (lines: number, last: string): string => `def is_closed():
${'    total = settings.count(1) + 1\n'.repeat(lines)}    ${last}
class Page(web.RequestHandler):
    def get(self):
        if is_closed():
            raise web.HTTPError(403)`;
    assert.deepEqual(await accessIn(app(2, 'return False')), ['anyone']);
    assert.deepEqual(await accessIn(app(40, 'return False')), ['unknown']);
    assert.deepEqual(await accessIn(app(40, 'return settings.STATUS == 403 and False')), ['anyone']);
  });

  it('heeds a refusal late in a long search for the user', async () => {
    const app = `def require(flag):
    if flag:
        raise settings.Denied()
class Page(web.RequestHandler):
    def step(self, last):
${'        total = settings.count(1) + 1\n'.repeat(300)}        require(last)
    def get_current_user(self):
${'        self.step(False)\n'.repeat(4)}        self.step(not self.get_secure_cookie("user"))
        return "guest"
    def prepare(self):
        self.current_user
    def get(self):
        self.write("ok")`;
    assert.deepEqual(await accessIn(app), ['signed-in']);
  });

  it('is unknown in a template that may show a part to users only', async () => {
    const workspace = await analyse({
      'app.py': routed(`from tornado import web
class Page(web.RequestHandler):
    def get(self):
        self.render("a.html", x=self.get_argument("x"))
    def post(self):
        self.render("b.html", x=self.get_argument("x"))
    def put(self):
        self.render("c.html", x=self.get_argument("x"), user=self.current_user)`),
      'a.html': '{% raw x %}',
      'b.html': '{% if current_user %}{% raw x %}{% end %}',
      'c.html': '{% if user %}{% raw x %}{% end %}',
    });
    assert.deepEqual(
      workspace.findings().map(({ flows }) => flows[0]?.access),
      ['anyone', 'unknown', 'unknown'],
    );
  });

  it('follows an edit to a check in a third file, also where the stored input is read', async () => {
    const checks = (check: string): string => `from tornado import web\ndef check(handler):\n    ${check}\n`;
    const workspace = await analyse({
      'checks.py': checks('pass'),
      'jobs.py': `from tornado import web
jobs = []
class Run(web.RequestHandler):
    def get(self):
        eval(jobs[0])`,
      'app.py': routed(`from tornado import web
import checks, jobs
class Page(web.RequestHandler):
    def post(self):
        checks.check(self)
        jobs.jobs.append(self.get_argument("x"))`),
    });
    const shown = (): unknown[] => claims(workspace).map(([, access]) => access);
    assert.deepEqual(shown(), ['anyone', 'anyone']);
    workspace.takeChangedFiles();
    workspace.setText(`${ROOT}/checks.py`, checks('if not handler.current_user: raise web.HTTPError(403)'));
    assert.ok(settle(workspace).takeChangedFiles().includes(`${ROOT}/jobs.py`));
    assert.deepEqual(shown(), ['signed-in', 'signed-in']);
  });
});
