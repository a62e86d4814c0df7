/** Most files are only skimmed. What the skim overlooks is never evaluated, and no problem says so. */
import assert from 'node:assert/strict';
import { skimText } from '../../server/src/project/skim';
import { analyse } from './fixture';
import { assertLabels } from './labels';

const SINK = 'os.system(self.get_argument("x"))  # error: command-injection';

describe('the skim of a file', () => {
  it('takes no sentence for a class', () => {
    const text = '"""Use this\nclass except to start (see web.Application).\n"""\nclass Site (web.Application): pass\n';
    assert.deepEqual(skimText(text).derived, [['Site', ['web', 'Application']]]);
  });

  describe('finds a handler that has no route and uses only its base class', () => {
    const base = `import tornado.web
class APIBase(tornado.web.RequestHandler):
    def param(self): return self.get_argument("x")
`;
    const body = '\n    def get(self):\n        eval(self.param())  # error: code-injection\n';
    const heads = {
      'with a comment in its header': 'class Page(\n    base.APIBase,  # type: ignore (see below):\n):',
      'with a colon in its header': 'class Page(base.APIBase, options={"cache": 1}):',
      'with type parameters': 'class Page[T: list[int] = list[int]](base.APIBase):',
      'through an assigned alias': 'Parent = base.APIBase\nclass Page(Parent):',
      'through an alias in lower case': 'parent = base.APIBase\nclass Page(parent):',
      'through an alias that is not ASCII': 'from base import APIBase as 基类\nclass Page(基类):',
    };
    for (const [title, head] of Object.entries(heads))
      it(title, () => assertLabels({ 'base.py': base, 'page.py': `import base\n${head}${body}` }));

    it('whose base stands below a half-typed class', async () => {
      const workspace = await analyse({
        'base.py': base,
        'middle.py': 'import base\nclass New(\nclass Middle(base.APIBase): pass\n',
        'page.py': `import middle\nclass Page(middle.Middle):${body}`,
      });
      assert.deepEqual(
        workspace.findings().map(({ rule }) => rule),
        ['code-injection'],
      );
    });
  });

  // The last is another spelling of "file" to Python.
  for (const name of ['标志', 'état', 'ﬁle']) {
    describe(`sees the name ${name}`, () => {
      const guarded = (top: string, test: string) => ({
        'app.py': `import os, tornado.web
${top}
class Page(tornado.web.RequestHandler):
    def get(self):
        if ${test}:
            ${SINK}
`,
      });

      it('as a global that is assigned elsewhere', () =>
        assertLabels(guarded(`${name} = False\ndef enable():\n    global ${name}\n    ${name} = True`, name)));

      it('as an attribute that is assigned elsewhere', () =>
        assertLabels(
          guarded(`class Flags:\n    ${name} = False\ndef enable(): Flags.${name} = True`, `Flags.${name}`),
        ));

      it('as a method of an unknown receiver', () =>
        assertLabels({
          'app.py': `import tornado.web
class Page(tornado.web.RequestHandler):
    def get(self):
        self.settings["shell"].${name}(self.get_argument("x"))
`,
          'shell.py': `class Shell:\n    def ${name}(self, text):\n        eval(text)  # expect: code-injection\n`,
        }));

      it('as a handler that a function defines', () =>
        assertLabels({
          'app.py': `import os, tornado.web
def make():
    class ${name}(tornado.web.RequestHandler):
        def get(self):
            ${SINK}
`,
        }));
    });
  }

  it('finds an application below a comment when lines end in a lone CR', async () => {
    const text = '# The app.\rimport tornado.web\rtornado.web.Application([("/", tornado.web.RequestHandler)])\r';
    const routes = (await analyse({ 'app.py': text })).routes();
    assert.deepEqual(
      routes.map(({ pattern }) => pattern),
      ['/'],
    );
  });
});
