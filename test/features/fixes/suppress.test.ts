import assert from 'node:assert/strict';
import { app, fixed, page, rewrites } from './fixture';

const SUPPRESS = 'Suppress';

describe('quick fixes that suppress', () => {
  const comment = '# tornado-taint: ignore[code-injection] TODO: say why this is safe';
  for (const body of [
    'eval(x)',
    'print(1,\n      eval(x))',
    'a = 1 + \\\n    eval(x)',
    'print(f"""\n{eval(x)}\n""")',
  ]) {
    rewrites(SUPPRESS, page, body, `${comment}\n${body}`);
  }

  for (const template of ['<p>{{ eval(x) }}</p>', '<p>${{ eval(x) }}</p>']) {
    it(`use the template's kind of comment for the call in ${template}`, async () => {
      const files = { 'app.py': app('', 'self.render("page.html", x=x)'), 'page.html': template };
      assert.equal(await fixed(files, 'page.html', SUPPRESS), `{${comment} #}${template}`);
    });
  }

  it("use Mako's kind of comment, since any other would show in the page", async () => {
    const render = 'self.write(Template(filename="page.html").render(x=x))';
    const files = { 'app.py': app('from mako.template import Template', render), 'page.html': '<p>\n  ${x}\n' };
    assert.equal(
      await fixed(files, 'page.html', SUPPRESS),
      '<p>\n  ## tornado-taint: ignore[xss] TODO: say why this is safe\n  ${x}\n',
    );
  });

  it('silence one flow at its exit', async () => {
    const files = { 'app.py': app('from run import run', 'run(x)'), 'run.py': 'def run(code):\n    eval(code)\n' };
    assert.equal(await fixed(files, 'app.py', SUPPRESS), app('from run import run', `${comment}\nrun(x)`));
  });
});
