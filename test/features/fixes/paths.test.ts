import assert from 'node:assert/strict';
import { app, declines, fixed, rewrites } from './fixture';

describe('quick fixes for path traversal', () => {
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
    ['Path(ROOT).joinpath(x)', 'Path(ROOT)'],
    ['Path(ROOT, x)', 'ROOT'],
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
  rewrites(
    CONTAIN,
    files,
    '(Path(ROOT) / x).read_text()',
    `path = Path(ROOT) / x\n${check('path', 'Path(ROOT)')}\npath.read_text()`,
  );
  rewrites(
    CONTAIN,
    (body) => app('import os\nROOT = "/srv"', body),
    'os = 1\nopen(ROOT + "/" + x)',
    `os = 1\nfile_path = ROOT + "/" + x\n${check('file_path', 'ROOT').replaceAll('os.path', 'path')}\nopen(file_path)`,
    'from os import path\n',
  );
  declines(
    CONTAIN,
    files,
    'p = os.path.join(ROOT, x)\np = tornado.escape.url_unescape(p)\nopen(p)',
    'p = os.path.join(ROOT, x)\nopen(tornado.escape.url_unescape(p))',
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
