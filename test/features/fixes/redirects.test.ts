import assert from 'node:assert/strict';
import { declines, fixed, page, rewrites } from './fixture';

describe('quick fixes for an open redirect', () => {
  const [LOCAL, HOSTS] = ['local path', 'another host'];
  const LEAVING = String.raw`("//", "/\\", "/\t")`;
  const check = (name: string): string =>
    `if not ${name}.startswith("/") or ${name}.startswith(${LEAVING}):\n    ${name} = "/"`;

  rewrites(LOCAL, page, 'self.redirect(x)', `${check('x')}\nself.redirect(x)`);
  for (const target of ['self.get_argument("next", "/")', '"/" + x'])
    rewrites(
      LOCAL,
      page,
      `return self.redirect(${target})`,
      `target = ${target}\n${check('target')}\nreturn self.redirect(target)`,
    );
  it('checks a target that another request has stored', async () => {
    const text = `${page('self.redirect(LAST["next"])')}
LAST = {}

class Save(tornado.web.RequestHandler):
    def post(self):
        LAST["next"] = self.get_argument("next")
`;
    assert.match(await fixed({ 'app.py': text }, 'app.py', LOCAL), /target = LAST\["next"\]\n +if not target/);
  });
  declines(
    LOCAL,
    page,
    'self.redirect("https://" + x)',
    'url = "https://" + x\nself.redirect(url)',
    'if x.startswith("https://example.com"):\n    self.redirect(x)',
  );

  const both = `x.startswith("/") and not x.startswith(${LEAVING})`;
  for (const [before, after] of [
    ['x.startswith("/")', both],
    ['x.startswith("/") and not x.startswith("//")', both],
    ['x.startswith("/") and not x.startswith(("//",))', both],
  ])
    rewrites(HOSTS, page, `if ${before}:\n    self.redirect(x)`, `if ${after}:\n    self.redirect(x)`);
  rewrites(
    HOSTS,
    page,
    'if not x.startswith("/"):\n    return\nself.redirect(x)',
    `if not (${both}):\n    return\nself.redirect(x)`,
  );
  declines(HOSTS, page, 'if x.startswith("/"):\n    return\nself.redirect(x)');
});
