/** What each setting of the config file does to the findings. */
import assert from 'node:assert/strict';
import { app, check, expectMarked, found, run } from '../cli/command';
import { scratch } from '../host/scratch';

const CONFIG = 'tornado-taint.toml';

describe('settings', () => {
  it("change a rule's severity, or turn it off, also from pyproject.toml", () => {
    const { findings } = expectMarked({
      'pyproject.toml': '[tool.tornado-taint.rules]\ncode-injection = "off"\ncommand-injection = "note"',
      'app.py': app('eval(self.request.body)\nos.system(self.request.body)  # finding: command-injection'),
    });
    assert.equal(findings[0].severity, 'note');
  });

  it('choose the files, and where imports resolve', () => {
    const unsafe = app('eval(self.request.body)');
    expectMarked({
      [CONFIG]: 'source-roots = ["code/lib"]\ninclude = ["code/"]\nexclude = ["old.py"]\ninclude-tests = true',
      'code/web/app.py': app('shell.run(self.request.body)', 'from tools import shell'),
      'code/lib/tools/shell.py': 'import os\ndef run(c):\n    os.system(c)  # finding: command-injection',
      'code/tests/test_app.py': app('eval(self.request.body)  # finding: code-injection'),
      'code/old.py': unsafe,
      'other.py': unsafe,
    });
  });

  it("read base classes from the environment, and report only the project's files", () => {
    const files = (environment: string) => ({
      [`${environment}/pyvenv.cfg`]: '',
      [`${environment}/lib/python3.12/site-packages/kit.py`]:
        'import tornado.web\nclass Base(tornado.web.RequestHandler):\n    def param(self): return self.get_argument("p")\n    def post(self): eval(self.param())',
      'app.py':
        'import kit\nclass Page(kit.Base):\n    def get(self):\n        eval(self.param())  # finding: code-injection',
    });
    expectMarked(files('.venv'));
    expectMarked({ ...files('py'), [CONFIG]: 'environment = "py"' });
    expectMarked(files('py'), '--environment', 'py');
    const root = scratch(files('py'));
    assert.match(run(root, ['check'], { VIRTUAL_ENV: `${root}/py` }).stdout, /^app.py:4:9: error/);
  });
});

describe('a configured source', () => {
  it('is a result, an argument or a name, however it is imported', () => {
    const { findings } = expectMarked({
      [CONFIG]: `
[[sources]]
call = "bus.receive"
label = "Queue message"
[[sources]]
call = "bus.read_into"
arguments = [0]
[[sources]]
name = "state.LAST"
[[sources]]
call = "state.Inbox.take_*"`,
      'state.py':
        'LAST = "a"\nFIRST = "b"\nclass Inbox:\n    def take_one(self): return "c"\n    def peek(self): return "d"',
      'app.py': app(
        `
eval(take())  # finding: code-injection
eval(other.receive())
filled, empty = bytearray(), bytearray()
bus.read_into(filled, empty)
eval(filled)  # finding: code-injection
eval(empty)
eval(state.LAST)  # finding: code-injection
eval(state.FIRST)
eval(state.Inbox().take_one())  # finding: code-injection
eval(state.Inbox().peek())`,
        'import bus, other, state; from bus import receive as take',
      ),
    });
    assert.match(findings[0].message, /^Code injection: Queue message/);
  });
});

describe('a configured sink', () => {
  it('takes arguments by position, by name, or as the receiver', () => {
    expectMarked({
      [CONFIG]: `
[[sinks]]
call = "vendor.second"
arguments = [1]
[[sinks]]
call = "vendor.any"
[[sinks]]
call = "db.Store.raw"
arguments = ["sql"]
[[sinks]]
call = "db.Query.run"
arguments = ["self"]`,
      'db.py': `
class Store:
    def raw(self, timeout, sql): pass
class Cache(Store): pass
class Other:
    def raw(self, timeout, sql): pass
class Query:
    def __init__(self, text): self.text = text
    def run(self, limit): pass`,
      'app.py': app(
        `
x = self.get_argument("x")
vendor.second(1, x)  # finding: custom
vendor.second(x, 1)
vendor.any(1, key=x)  # finding: custom
db.Store().raw(1, x)  # finding: custom
db.Cache().raw(sql=x, timeout=1)  # finding: custom
db.Store().raw(x, "SELECT 1")
db.Other().raw(1, x)
db.Query(x).run(1)  # finding: custom
db.Query("a").run(x)`,
        'import db, vendor',
      ),
    });
  });

  it("is judged by its rule, and without one by the value's origin alone", () => {
    const { findings } = expectMarked({
      [CONFIG]:
        '[[sinks]]\ncall = "vendor.pay"\nlabel = "a payment"\n[[sinks]]\ncall = "vendor.sql"\nrule = "sql-injection"',
      'app.py': app(
        `
x = self.get_argument("x")
vendor.sql("SELECT * FROM t WHERE a = " + x)  # finding: sql-injection
vendor.sql("SELECT * FROM t WHERE a = %d" % int(x))
vendor.pay(int(x))  # finding: custom`,
        'import vendor',
      ),
    });
    assert.match(findings[1].message, /a payment/);
  });
});

describe('a configured sanitizer', () => {
  it('makes a result or an argument safe, for all rules or some', () => {
    expectMarked({
      [CONFIG]: `
[[sanitizers]]
call = "vendor.clean"
[[sanitizers]]
call = "checks.html"
rules = ["xss"]
[[sanitizers]]
call = "checks.require"
arguments = ["value"]`,
      'checks.py': 'def html(value): return value\ndef require(value, hint): pass',
      'app.py': app(
        `
x, y = self.get_argument("x"), self.get_argument("y")
eval(vendor.clean(x))
self.write(checks.html(x))
eval(checks.html(x))  # finding: code-injection
eval(x)  # finding: code-injection
checks.require(x, y)
eval(x)
eval(y)  # finding: code-injection`,
        'import checks, vendor',
      ),
    });
  });
});

describe('a configured pass-through function', () => {
  it('passes on the chosen arguments, as a step that is understood', () => {
    const { findings } = expectMarked({
      [CONFIG]: '[[pass-through]]\ncall = "vendor.fix"\narguments = [0]',
      'app.py': app(
        `
x = self.get_argument("x")
eval(vendor.fix(x, "a"))  # finding: code-injection
eval(vendor.fix("a", x))
eval(vendor.unknown(x))  # finding: code-injection`,
        'import vendor',
      ),
    });
    assert.deepEqual(
      findings.map(({ severity }) => severity),
      ['error', 'warning'],
    );
  });
});

describe('configured handlers and entry points', () => {
  it('make a class with an unreadable base a handler', () => {
    expectMarked({
      [CONFIG]: 'handler-bases = ["company.web.Base"]',
      'app.py': `
from company.web import Base, Model
class Page(Base):
    def get(self, name):
        eval(name)  # finding: code-injection
class Record(Model):
    def get(self, name):
        eval(name)`,
    });
  });

  it('follow the entry-point mode, from the file or the flag', () => {
    const root = scratch({
      [CONFIG]: 'entry-points = ["jobs.run", "jobs.Rpc.call"]\nentrypoint-mode = "ONLY_CUSTOM"',
      'app.py': app('eval(self.request.body)'),
      'jobs.py': 'def run(a): eval(a)\ndef idle(a): eval(a)\nclass Rpc:\n    def call(self, a): eval(a)',
    });
    const handler = ['app.py:6 code-injection'];
    const configured = ['jobs.py:1 code-injection', 'jobs.py:4 code-injection'];
    assert.deepEqual(found(check(root)), configured);
    assert.deepEqual(found(check(root, '--entrypoint-mode', 'SELF_COLLECT')), handler);
    assert.deepEqual(found(check(root, '--entrypoint-mode', 'BOTH')), [...handler, ...configured]);
  });

  it('are a problem when they name nothing', () => {
    const { problems } = check(scratch({ [CONFIG]: 'entry-points = ["jobs.gone"]', 'jobs.py': '' }));
    assert.match(problems.map(({ message }) => message).join(), /jobs\.gone/);
  });
});
