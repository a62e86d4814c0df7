import assert from 'node:assert/strict';
import { scratch } from '../host/scratch';
import { app, check, expectMarked, found, run, SHOP } from './command';

const IGNORE = '# tornado-taint: ignore[command-injection] trusted';

describe('a suppression comment', () => {
  it('holds on any line of the statement and on the line above, and nowhere else', () => {
    const body = `
c = self.get_argument("c")
os.system(c)  ${IGNORE}
os.system(c)  # finding: command-injection
${IGNORE}
os.system(c)
os.system(c)  # finding: command-injection
${IGNORE}, for a reason
# that takes two lines
status = [
    1,
    os.system(c),
]
status = [
    os.system(c),
    ")",
]  # noqa  ${IGNORE}
status = 1 + \\
    os.system(c)  ${IGNORE}
if os.system(c):  ${IGNORE}
    os.system(c)  # finding: command-injection
os.system(c), eval(c)  #tornado-taint:ignore[code-injection, command-injection]
os.system(c), "${IGNORE}"  # finding: command-injection
text = """
${IGNORE}
"""; os.system(c)  # finding: command-injection`;
    expectMarked({ 'app.py': app(body) });
  });

  it('is reported when it is unused, names no rule or names an unknown one', () => {
    const body = `
c = self.get_argument("c")
${IGNORE}

os.system(c)  # tornado-taint: ignore[xss]
os.system(c)  # tornado-taint: ignore
os.system(c)  # tornado-taint: ignore[shell, command-injection]`;
    const report = check(scratch({ 'app.py': app(body) }));
    assert.deepEqual(
      report.findings.map(({ line }) => line),
      [9, 10],
    );
    assert.match(
      report.problems.map(({ line, message }) => `${line} ${message}`).join('\n'),
      /^7 Unused .*command-injection.*\n9 Unused .*xss.*\n10 .* names no rule.*\n11 .* unknown rule 'shell'.*$/,
    );
  });

  it('is counted in the last line, and lets the run pass', () => {
    const { status, stdout } = run(scratch({ 'app.py': app(`os.system(self.get_argument("c"))  ${IGNORE}`) }), [
      'check',
    ]);
    assert.equal(status, 0);
    assert.match(stdout, /^No findings \(1 suppressed\)/);
  });

  it("silences one flow at the call that leaves the handler's file", () => {
    const post =
      '\n    def post(self):\n        store.find(self.request.body.decode())  # tornado-taint: ignore[sql-injection] signed\n';
    const { findings, problems } = check(scratch({ ...SHOP, 'views.py': SHOP['views.py'] + post }));
    assert.deepEqual([findings[0].flows.map((flow) => flow.entry), problems], [['views.Users.get'], []]);
  });

  it('at one call leaves the same input reported at another, and is used at either', () => {
    const ignore = '  # tornado-taint: ignore[sql-injection] checked';
    const lines = (first: string, second: string) => {
      const body = `name = self.get_argument("name")\nstore.find(name)${first}\nstore.find(name + "%")${second}`;
      const report = check(scratch({ 'app.py': app(body, 'import store'), 'store.py': SHOP['store.py'] }));
      assert.deepEqual(report.problems, []);
      return report.findings.flatMap(({ flows }) => flows.map(({ steps }) => steps[1].line));
    };
    assert.deepEqual([lines('', ''), lines(ignore, ''), lines('', ignore), lines(ignore, ignore)], [[7], [8], [7], []]);
  });

  it('is not to be removed whole when one of its rules is used', () => {
    const body = 'os.system(self.get_argument("c"))  # tornado-taint: ignore[xss, command-injection]';
    assert.match(check(scratch({ 'app.py': app(body) })).problems[0].message, /no xss finding here. Remove that rule/);
  });

  it('works in templates, where an unused one is reported too', () => {
    const comment = '{# tornado-taint: ignore[xss] framed #}';
    const report = check(
      scratch({
        'app.py': app('self.render("page.html", a=self.get_argument("a"))'),
        'page.html': `{% raw a %} ${comment}\n{% raw a %}\n${comment}\n{% raw a %}\n{% include "foot.html" %}`,
        'foot.html': `{{ a }} ${comment}`,
      }),
    );
    assert.deepEqual([found(report), report.problems.map(({ file }) => file)], [['page.html:2 xss'], ['foot.html']]);
  });

  it("is written with ## in Mako's templates", () => {
    const render = 'self.write(Template(filename="page.html").render(a=self.get_argument("a")))';
    const report = check(
      scratch({
        'app.py': app(render, 'from mako.template import Template'),
        'page.html': '## tornado-taint: ignore[xss] framed\n${a}\n${a}\n',
      }),
    );
    assert.deepEqual([found(report), report.problems], [['page.html:3 xss'], []]);
  });

  it('does not spread through a bracket that was left open', () => {
    const text = `def broken():\n    print(  ${IGNORE}\n${app('os.system(self.get_argument("c"))')}`;
    assert.deepEqual(found(check(scratch({ 'app.py': text }))), ['app.py:8 command-injection']);
  });
});
