import assert from 'node:assert/strict';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { Workspace } from '../../server/src/analysis/workspace';
import { FileResults } from '../../server/src/features/file-results';
import type { Fix } from '../../server/src/features/fixes/edits';
import { fixesIn } from '../../server/src/features/fixes/fixes';
import { applySuppressions } from '../../server/src/features/suppressions';
import { uniqueBy } from '../../server/src/features/unique';
import { unusedSuppressionsIn } from '../../server/src/features/unused-suppressions';
import { nodeDisk } from '../../server/src/host/disk';
import { DEFAULT_CONFIG } from '../../server/src/project/config/model';
import { loadPythonParser } from '../../server/src/syntax/python';
import { scratch, type Files } from '../host/scratch';

const EVERYWHERE = { start: { line: 0, character: 0 }, end: { line: 9999, character: 0 } };
const [BIND, LIST, QUOTE, ESCAPE, YAML, BRACES, SUPPRESS] = [
  'bound',
  'list',
  'shlex',
  'xhtml',
  'safe_load',
  '{{',
  'Suppress',
];

/** An app whose handler has the untrusted `x` and `y`, and then these lines. */
function app(imports: string, body: string, settings = ''): string {
  return `${imports}
import tornado.web


class Page(tornado.web.RequestHandler):
    async def get(self):
        x = self.get_argument("x")
        y = self.get_argument("y")
${body.replace(/^/gm, '        ')}


application = tornado.web.Application([("/", Page)]${settings})
`;
}

const sqlite = (body: string): string => app('import sqlite3', `db = sqlite3.connect("a.db")\n${body}`);
const psycopg = (body: string): string => app('import psycopg2', `db = psycopg2.connect("").cursor()\n${body}`);
const asyncpg = (body: string): string => app('import asyncpg', `db = await asyncpg.connect()\n${body}`);
const shell = (body: string): string => app('import os\nimport subprocess', body);
const page = (body: string): string => app('import json', body);
const yaml = (body: string): string => app('import yaml', body);

describe('quick fixes', () => {
  let workspace: Workspace;
  afterEach(() => workspace.dispose());

  async function offered(files: Files, file: string, title: string, findings = 1): Promise<Fix[]> {
    const root = scratch(files);
    workspace = new Workspace({ root, config: DEFAULT_CONFIG, disk: nodeDisk, parser: await loadPythonParser() });
    while (workspace.step());
    const results = new FileResults(workspace, `${root}/${file}`);
    assert.equal(results.findings().length, findings, 'The example must have its findings.');
    const fixes = fixesIn(results, EVERYWHERE).filter((fix) => fix.title.includes(title));
    // A cause and each of its sinks offer the same change.
    return uniqueBy(fixes, ({ edits }) => JSON.stringify(edits));
  }

  /** Applies the fix, and checks that the code parses and the finding is gone. */
  async function fixed(files: Files, file: string, title: string, findings = 1): Promise<string> {
    const [fix, ...others] = await offered(files, file, title, findings);
    assert.ok(fix?.edits[0] && others.length === 0, `One fix must mention ${title}.`);
    const path = fix.edits[0].file;
    const before = TextDocument.create(path, '', 0, workspace.text(path) ?? '');
    const after = TextDocument.applyEdits(
      before,
      fix.edits.map(({ range, text }) => ({ range, newText: text })),
    );
    workspace.setText(path, after);
    while (workspace.step());
    assert.deepEqual(workspace.problems(), [], after);
    assert.deepEqual(applySuppressions(workspace, workspace.findings()), [], after);
    assert.deepEqual(unusedSuppressionsIn([workspace], path), [], after);
    return after;
  }

  function rewrites(title: string, make: (body: string) => string, before: string, after: string, added = ''): void {
    it(`${title}: ${before}`, async () => {
      const text = await fixed({ 'app.py': make(before) }, 'app.py', title);
      assert.ok(text.includes(added), text);
      assert.equal(text.replace(added, ''), make(after));
    });
  }

  function declines(title: string, make: (body: string) => string, ...bodies: string[]): void {
    for (const body of bodies) {
      it(`no ${title}: ${body}`, async () =>
        assert.deepEqual(await offered({ 'app.py': make(body) }, 'app.py', title), []));
    }
  }

  describe('for path traversal', () => {
    const [CONTAIN, SEPARATOR] = ['stays under', 'sibling'];
    const files = (body: string): string => app('import os\nfrom pathlib import Path\nROOT = os.environ["ROOT"]', body);
    const check = (path: string, root: string): string =>
      `if not os.path.abspath(${path}).startswith(os.path.join(os.path.abspath(${root}), "")):\n    raise tornado.web.HTTPError(403)`;

    for (const [built, root] of [
      ['os.path.join(ROOT, x)', 'ROOT'],
      ['os.path.join(self.settings["files"], "a/b", x + ".txt")', 'os.path.join(self.settings["files"], "a/b")'],
      ['os.path.join(ROOT, *x.split("/"))', 'ROOT'],
      ['"/srv/files/" + x', '"/srv/files"'],
      ['"logs/day-%s.log" % x', '"logs"'],
      ['f"{ROOT}/up/{x}"', 'os.path.join(ROOT, "up")'],
      ['Path(ROOT) / x', 'Path(ROOT)'],
    ]) {
      rewrites(
        CONTAIN,
        files,
        `p = ${built}  # the file\nopen(p)`,
        `p = ${built}  # the file\n${check('p', root)}\nopen(p)`,
      );
    }
    rewrites(
      CONTAIN,
      files,
      'with open(os.path.join(ROOT, self.get_argument("f"))) as file:\n    pass',
      `path = os.path.join(ROOT, self.get_argument("f"))\n${check('path', 'ROOT')}\nwith open(path) as file:\n    pass`,
    );
    rewrites(
      CONTAIN,
      files,
      'path = 1\nos.listdir(ROOT + "/" + x)',
      `path = 1\nchecked_path = ROOT + "/" + x\n${check('checked_path', 'ROOT').replace(/os.path.abspath\(\w+\)/, '($& + os.path.sep)')}\nos.listdir(checked_path)`,
    );
    declines(
      CONTAIN,
      files,
      'open(x)',
      'open(ROOT + x)',
      'open(os.path.join(x, y))',
      'open(os.path.join(make_folder(), x))',
      'x and open(os.path.join(ROOT, x))',
      'if y: open(os.path.join(ROOT, x))',
      'files = [open(os.path.join(ROOT, name)) for name in x.split()]',
      'read = lambda: open(os.path.join(ROOT, x))\nread()',
      'self.render("pages/" + x)',
    );

    const guarded = (test: string): string => `p = os.path.abspath(os.path.join(ROOT, x))\nif ${test}:\n    open(p)`;
    rewrites(
      SEPARATOR,
      files,
      guarded('p.startswith(ROOT)'),
      guarded('(p + os.path.sep).startswith(os.path.join(ROOT, ""))'),
    );
    rewrites(
      SEPARATOR,
      files,
      guarded('(p + os.sep).startswith(ROOT)'),
      guarded('(p + os.sep).startswith(os.path.join(ROOT, ""))'),
    );
    declines(
      SEPARATOR,
      files,
      guarded('p.startswith(ROOT)').replace('os.path.abspath', 'str'),
      guarded('p.startswith((ROOT, "/tmp"))'),
    );

    const shared = {
      'app.py': app('import os, store', 'open(store.locate(x))\nos.remove(store.locate(y) + ".bak")'),
      'store.py': 'def locate(name):\n\treturn "/srv/" + name\n',
    };
    for (const file of ['store.py', 'app.py']) {
      it(`is offered in ${file}, changes the helper, and ends all its flows`, async () => {
        assert.equal(
          await fixed(shared, file, CONTAIN, 2),
          `import os\n\nimport tornado.web\n\ndef locate(name):\n\tpath = "/srv/" + name\n\t${check('path', '"/srv"').replace('    ', '\t\t')}\n\treturn path\n`,
        );
      });
    }
  });

  describe('for an open redirect', () => {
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

  describe('for SQL', () => {
    for (const built of [
      `f"SELECT a FROM t WHERE b = '{x}'"`,
      `"SELECT a FROM t WHERE b = '" + x + "'"`,
      `"SELECT a FROM t WHERE b = '%s'" % x`,
      `"SELECT a FROM t WHERE b = {0}".format(x)`,
      `"SELECT a FROM t " "WHERE b = '%(b)s'" % {"b": x}`,
    ]) {
      rewrites(BIND, sqlite, `db.execute(${built})`, 'db.execute("SELECT a FROM t WHERE b = ?", (x,))');
    }
    rewrites(
      BIND,
      sqlite,
      `db.execute(f"INSERT INTO t VALUES ('{x}', {y}, 'it''s')")`,
      `db.execute("INSERT INTO t VALUES (?, ?, 'it''s')", (x, y))`,
    );
    rewrites(
      BIND,
      sqlite,
      `db.execute(f"SELECT a FROM t WHERE b LIKE '%{x}%'")`,
      'db.execute("SELECT a FROM t WHERE b LIKE ?", (f"%{x}%",))',
    );
    rewrites(
      BIND,
      sqlite,
      `db.execute(f"UPDATE t SET a = '{x}' WHERE b = ?", [y])`,
      'db.execute("UPDATE t SET a = ? WHERE b = ?", (x, y))',
    );
    rewrites(
      BIND,
      sqlite,
      `sql = "DELETE FROM t WHERE a = " + x\ndb.execute(sql)`,
      'sql = "DELETE FROM t WHERE a = ?"\ndb.execute(sql, (x,))',
    );
    rewrites(
      BIND,
      sqlite,
      `db.execute(\n    (f"""SELECT a\nFROM t WHERE b = {x}"""),\n)`,
      'db.execute(\n    ("""SELECT a\nFROM t WHERE b = ?"""), (x,),\n)',
    );
    rewrites(
      BIND,
      psycopg,
      `db.execute(f"SELECT a FROM t WHERE b = '{x}' AND c LIKE 'a%'")`,
      `db.execute("SELECT a FROM t WHERE b = %s AND c LIKE 'a%%'", (x,))`,
    );
    rewrites(
      BIND,
      asyncpg,
      `await db.fetch(f"SELECT a FROM t WHERE b = '{x}' AND c = $1", y)`,
      'await db.fetch("SELECT a FROM t WHERE b = $2 AND c = $1", y, x)',
    );
    rewrites(
      BIND,
      sqlite,
      `table = "t"\ndb.execute(f"SELECT a FROM {table} WHERE b = '{x}'")`,
      'table = "t"\ndb.execute(f"SELECT a FROM {table} WHERE b = ?", (x,))',
    );
    declines(
      BIND,
      sqlite,
      'db.execute(f"SELECT a FROM {x}")',
      `db.execute(f"SELECT a FROM t WHERE b = '{x}' ORDER BY {y}")`,
      'db.execute(f"SELECT a FROM t WHERE b IN ({x})")',
      'db.execute(f"SELECT a FROM t WHERE b = {x}_id")',
      `db.execute(f"PRAGMA key = '{x}'")`,
      `db.executescript(f"DELETE FROM t WHERE a = '{x}'")`,
      `quoted = "'" + x + "'"\ndb.execute("SELECT a FROM t WHERE b = " + quoted)`,
      `sql = f"SELECT a FROM t WHERE b = '{x}'"\nx = y\ndb.execute(sql)`,
      'db.execute(x)',
    );
  });

  describe('for the shell', () => {
    const SHLEX = 'import shlex\n';
    rewrites(QUOTE, shell, 'os.system("ping -c 1 " + x)', 'os.system("ping -c 1 " + shlex.quote(x))', SHLEX);
    rewrites(
      QUOTE,
      shell,
      'os.system(f"cat {x} | grep {y}")',
      'os.system(f"cat {shlex.quote(x)} | grep {shlex.quote(y)}")',
      SHLEX,
    );
    rewrites(QUOTE, shell, `os.popen("cat '%s'" % x)`, 'os.popen("cat {}".format(shlex.quote(x)))', SHLEX);
    rewrites(QUOTE, shell, `os.popen(f'cat "logs/{x}"')`, `os.popen(f'cat "logs/"{shlex.quote(x)}')`, SHLEX);
    rewrites(
      QUOTE,
      shell,
      'flags = "-l -a"\nos.system(f"ls {flags} {x}")',
      'flags = "-l -a"\nos.system(f"ls {flags} {shlex.quote(x)}")',
      SHLEX,
    );
    rewrites(
      QUOTE,
      (body) => app('import os\nfrom shlex import quote as q', body),
      'os.system("ls " + x)',
      'os.system("ls " + q(x))',
    );
    declines(
      QUOTE,
      shell,
      'os.system(x)',
      'os.system("true; " + x)',
      'os.system("sh -c " + x)',
      'os.system(f"echo $(cat {x})")',
      'rest = "-l " + x\nos.system("ls " + rest)',
      'subprocess.run(["ls", x])',
    );
    rewrites(
      LIST,
      shell,
      'subprocess.run(f"ping -c 1 {x}", shell=True, check=True)',
      'subprocess.run(["ping", "-c", "1", "--", x], check=True)',
    );
    rewrites(
      LIST,
      shell,
      `subprocess.call("tool --name='" + x + "' 'a b'", shell=True)`,
      'subprocess.call(["tool", "--name=" + x, "a b"])',
    );
    declines(
      LIST,
      shell,
      'subprocess.run(f"cat {x} | wc", shell=True)',
      'subprocess.run(f"ls *.{x}", shell=True)',
      'subprocess.run(f"head -n {x} log", shell=True)',
      'subprocess.run(f"tool {x}", shell=True)',
      'os.system("ls " + x)',
    );
  });

  describe('for HTML', () => {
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

  describe('for templates', () => {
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

  describe('for YAML', () => {
    rewrites(YAML, yaml, 'yaml.load(x)', 'yaml.safe_load(x)');
    rewrites(YAML, yaml, 'yaml.load_all(x, Loader=yaml.UnsafeLoader)', 'yaml.safe_load_all(x)');
    rewrites(
      YAML,
      (body) => app('from yaml import unsafe_load', body),
      'unsafe_load(x)',
      'safe_load(x)',
      'from yaml import safe_load\n',
    );
    declines(YAML, yaml, 'class Own(yaml.Loader): pass\nyaml.load(x, Own)', 'import pickle\npickle.loads(x)');
  });

  describe('that suppress', () => {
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
});
