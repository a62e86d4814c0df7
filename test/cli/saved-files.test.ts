import assert from 'node:assert/strict';
import { bytes, SAVED_FORMS, scratch } from '../host/scratch';
import { app, check, found, SHOP, SHOP_FINDING, under, type JsonReport } from './command';

function ranges({ findings }: JsonReport): string[] {
  return findings.map(
    ({ file, line, column, endLine, endColumn }) => `${file} ${line}:${column}-${endLine}:${endColumn}`,
  );
}

describe('files as people save them', () => {
  const project = {
    'app.py': app(
      `
größe = self.get_argument("größe")  # 🌪
"🌪é"; os.system(größe)
os.system(größe)  # tornado-taint: ignore[command-injection] geprüft
vendor.führe_aus(größe), vendor.send(größe)
self.render("page.html", a=größe)`,
      'import os, vendor',
    ),
    'page.html': '{% raw a %}\n<p>🌪é {% raw a %}</p>\n',
    'tornado-taint.toml': '# Règles\nrule-config = "rules.json"\n\n[[sinks]]\ncall = "vendor.führe_aus"\n',
    'rules.json':
      '[{\n"checkerIds": "taint_flow_test",\n"sinks": {"FuncCallTaintSink": [{"fsig": "vendor.send", "args": [0]}]}\n}]\n',
    '.gitignore': 'old.py\n*.pyc\n',
    'old.py': app('eval(self.get_argument("a"))'),
  };
  let plain: JsonReport;
  before(() => (plain = check(scratch(project))));

  it('count columns in UTF-16 units, past astral characters and non-ASCII names', () => {
    assert.deepEqual(ranges(plain).slice(0, 3), ['app.py 7:16-7:32', 'app.py 9:9-9:32', 'app.py 9:34-9:52']);
    assert.deepEqual(found(plain).slice(3), ['page.html:1 xss', 'page.html:2 xss']);
    assert.equal(plain.findings[4].column - plain.findings[3].column, '<p>🌪é '.length);
    assert.deepEqual(plain.problems, []);
  });

  for (const [form, save] of Object.entries(SAVED_FORMS)) {
    it(`give the same report with ${form} in code, templates, config and rules`, () => {
      const files = Object.fromEntries(Object.entries(project).map(([name, text]) => [name, save(text)]));
      assert.deepEqual(check(scratch(files)), plain);
    });
  }

  it('may be indented with tabs and hold form feeds', () => {
    const text = app('os.system(self.get_argument("c"))')
      .replaceAll('    ', '\t')
      .replace('\n\nclass', '\n\f\n\fclass');
    assert.deepEqual(ranges(check(scratch({ 'app.py': text }))), ['app.py 6:3-6:36']);
  });

  // In the last two, the second byte of the last character is a backslash.
  const encodings = [
    ['latin-1', '\xe9\xe8', 'éè'],
    ['cp1251', '\xe8\xec', 'им'],
    ['gbk', '\xd6\xd0\x81\x5c', '中乗'],
    ['shift_jis', '\x93\xfa\x95\x5c', '日表'],
  ];
  for (const [encoding, encoded, text] of encodings) {
    it(`may declare ${encoding}`, () => {
      const source = app(`${encoded} = self.get_argument("${encoded}"); os.system(${encoded})`);
      const report = check(scratch({ 'app.py': bytes(`# -*- coding: ${encoding} -*-\n${source}`) }));
      assert.deepEqual([ranges(report), report.problems], [['app.py 7:39-7:52'], []]);
      assert.ok(report.findings[0].message.includes(`'${text}'`));
    });
  }

  it('may hold undeclared legacy bytes, which is a problem and loses nothing', () => {
    const report = check(
      scratch({
        'app.py': bytes(
          app('"caf\xe9"; os.system(self.get_argument("c"))\nself.render("page.html", a=self.request.body)'),
        ),
        'page.html': bytes('caf\xe9\n{% raw a %}'),
        'tornado-taint.toml': bytes('# caf\xe9\nrules.xss = "note"'),
      }),
    );
    assert.deepEqual(
      [ranges(report)[0], found(report)[1], report.findings[1].severity],
      ['app.py 6:17-6:50', 'page.html:2 xss', 'note'],
    );
    assert.deepEqual(
      report.problems.map(({ file }) => file),
      ['app.py', 'page.html', 'tornado-taint.toml'],
    );
  });

  it('may lie at paths with spaces, # and letters of any script', () => {
    const folder = 'my app #1/проект 🌪 (50%)';
    const root = scratch(under(folder, SHOP));
    assert.deepEqual(found(check(root)), [`${folder}/${SHOP_FINDING}`]);
    assert.deepEqual(found(check(`${root}/${folder}`, 'store.py')), [SHOP_FINDING]);
  });

  it('may be in any Python from 2.7 to 3.14', () => {
    const old = 'c = self.get_argument(u"c")\ntry: print >>log, `0777L`\nexcept IOError, e: pass\nos.system(c)';
    const recent =
      'type Pair[T = int] = tuple[T, T]\ntry: note = t"{self}"\nexcept KeyError, OSError: pass\nos.system(f"{self.get_argument("c")}")';
    const report = check(scratch({ 'old.py': app(old), 'recent.py': app(recent) }));
    assert.deepEqual([ranges(report), report.problems], [['old.py 9:9-9:21', 'recent.py 9:9-9:47'], []]);
  });
});
