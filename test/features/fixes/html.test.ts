import assert from 'node:assert/strict';
import type { Files } from '../../host/scratch';
import { app, declines, fixed, offered, page, rewrites } from './fixture';

const ESCAPE = 'xhtml';
const BRACES = '{{';
const SUPPRESS = 'Suppress';

describe('quick fixes for HTML', () => {
  const IMPORT = 'from tornado.escape import xhtml_escape\n';
  rewrites(ESCAPE, page, 'self.write(x)', 'self.write(xhtml_escape(x))', IMPORT);
  rewrites(
    ESCAPE,
    page,
    'n = 1\nself.finish(f"<p title=\'{x}\'>{n} {y}</p>")',
    'n = 1\nself.finish(f"<p title=\'{xhtml_escape(x)}\'>{n} {xhtml_escape(y)}</p>")',
    IMPORT,
  );
  rewrites(
    ESCAPE,
    page,
    'self.write("Hi " + self.get_argument("z"))',
    'self.write("Hi " + xhtml_escape(self.get_argument("z")))',
    IMPORT,
  );
  rewrites(
    ESCAPE,
    page,
    'data = json.loads(x)\nhtml = "<b>%s</b>" % data["n"]\nself.write(html)',
    'data = json.loads(x)\nhtml = "<b>%s</b>" % xhtml_escape(str(data["n"]))\nself.write(html)',
    IMPORT,
  );
  rewrites(
    ESCAPE,
    page,
    'xhtml_escape = 1\nself.write(x)',
    'xhtml_escape = 1\nself.write(tornado.escape.xhtml_escape(x))',
    'import tornado.escape\n',
  );
  rewrites(
    ESCAPE,
    (body) => app('from tornado import escape', body),
    'self.write(x)',
    'self.write(escape.xhtml_escape(x))',
  );
  declines(
    ESCAPE,
    page,
    'self.write(f"<script>let a = {x}</script>")',
    'self.write(f"<p class={x}>")',
    `self.write(f"<a href='{x}'>")`,
    `self.write(f"<a onclick='go({x})'>")`,
    'html = "<b>"\nhtml += x\nself.write(html)',
    'self.write(json.dumps(x))',
  );

  it('leaves markup that a caller built alone', async () => {
    const text = `${page('self.reply(f"<b>{x}</b>")')}\n\ndef reply(self, body):\n    self.write(body)\n\n\nPage.reply = reply\n`;
    assert.deepEqual(await offered({ 'app.py': text }, 'app.py', ESCAPE), []);
  });

  it('keeps the line ends of the file, and puts a first import below the docstring', async () => {
    const files = {
      'app.py': app('from replies import reply', 'reply(self, x)'),
      'replies.py': '"""Replies."""\r\ndef reply(handler, text):\r\n    handler.write(text)\r\n',
    };
    assert.equal(
      await fixed(files, 'app.py', ESCAPE),
      '"""Replies."""\r\nfrom tornado.escape import xhtml_escape\r\n\r\ndef reply(handler, text):\r\n    handler.write(xhtml_escape(text))\r\n',
    );
  });
});

describe('quick fixes for templates', () => {
  const site = (template: string, settings = ''): Files => ({
    'app.py': app('', 'self.render("page.html", x=x)', settings),
    'page.html': template,
  });
  for (const [title, before, after, settings] of [
    [BRACES, '<p>{% raw x %}</p>', '<p>{{ x }}</p>'],
    [ESCAPE, '{% autoescape None %}{{ x }}', '{% autoescape None %}{{ xhtml_escape(x) }}'],
    [ESCAPE, '<p>{% raw x %}</p>', '<p>{% raw xhtml_escape(x) %}</p>', ', autoescape=None'],
    [
      SUPPRESS,
      '  <p>{% raw x %}</p>',
      '  {# tornado-taint: ignore[xss] TODO: say why this is safe #}<p>{% raw x %}</p>',
    ],
  ] as const) {
    it(`${before} becomes ${after}`, async () =>
      assert.equal(await fixed(site(before, settings), 'page.html', title), after));
  }
  for (const template of [
    '<script>let a = {% raw x %}</script>',
    '{% raw "<b>%s</b>" % x %}',
    '{% raw json_encode(x) %}',
  ]) {
    it(`leaves ${template}`, async () => {
      const titles = (await offered(site(template), 'page.html', '')).map(({ title }) => title);
      assert.match(titles.join('\n'), /^Suppress.*$/);
    });
  }
});
