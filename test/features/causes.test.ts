import assert from 'node:assert/strict';
import type { Location } from '../../server/src/analysis/results';
import { causesOf } from '../../server/src/features/causes';
import { findingDiagnostics } from '../../server/src/features/diagnostics';
import { FileResults } from '../../server/src/features/file-results';
import { fixesIn } from '../../server/src/features/fixes/fixes';
import { shownFindingsIn } from '../../server/src/features/shown-findings';
import { applySuppressions } from '../../server/src/features/suppressions';
import { unusedSuppressions, unusedSuppressionsIn } from '../../server/src/features/unused-suppressions';
import { analyse, type Files, ROOT, settle, shortPath } from '../analysis/fixture';

const IMPORTS = 'import os, re, sqlite3, tornado.web\n';

/** A handler for each body, in which `x` is a query argument. The helpers lie in lib.py. */
function project(helpers: string, ...bodies: string[]): Files {
  const handlers = bodies.map(
    (body, index) =>
      `class H${index}(tornado.web.RequestHandler):\n    def get(self):\n        x = self.get_argument("x")\n        ${body.replaceAll('\n', '\n        ')}\n`,
  );
  return {
    'lib.py': `${IMPORTS}db = sqlite3.connect("a")\n${helpers}\n`,
    'app.py': `${IMPORTS}from lib import *\n${handlers.join('')}`,
  };
}

function textAt(files: Files, { file, range: { start, end } }: Location): string {
  return files[shortPath(file)].split('\n')[start.line].slice(start.character, end.character);
}

/** `guard x.startswith("/") 2`: each cause's kind, its code and the number of its sinks. */
async function causes(files: Files): Promise<string[]> {
  const workspace = await analyse(files);
  return causesOf(applySuppressions(workspace, workspace.findings())).map(
    (cause) => `${cause.kind} ${textAt(files, cause)} ${cause.findings.length}`,
  );
}

const CHECKED = `def locate(name):
    path = os.path.abspath(os.path.join("/srv/files", name.strip("/")))
    if not path.startswith("/srv/files"):
        raise ValueError(name)
    return path`;
const USES = ['open(locate(x))', 'os.remove(locate(x) + ".bak")'];
const BUILT = 'def locate(name):\n    return os.path.join("/srv", name)';

describe('the cause of a flow', () => {
  const cases: Record<string, [Files, string[]]> = {
    'is the weak guard that it passes, not the tidying before it': [
      project(CHECKED, ...USES),
      ['guard path.startswith("/srv/files") 2'],
    ],
    'lies in the helper that answers a question': [
      project(
        'def is_local(url):\n    return url.startswith("/")',
        'if is_local(x): self.redirect(x)',
        'if not is_local(x): return\nself.redirect(x)',
      ),
      ['guard url.startswith("/") 2'],
    ],
    'is the write of a path that other requests use in several places': [
      project(
        'CONF = {}',
        'CONF["dir"] = x',
        'os.listdir(CONF["dir"])',
        'open(CONF["dir"] + "/a")\neval(CONF["dir"])\nexec(CONF["dir"])',
      ),
      ['store CONF["dir"] 2', 'sink eval(CONF["dir"]) 1', 'sink exec(CONF["dir"]) 1'],
    ],
    'is the sink where only one uses a stored path': [
      project('CONF = {}', 'CONF["dir"] = x', 'os.listdir(CONF["dir"])'),
      ['sink os.listdir(CONF["dir"]) 1'],
    ],
    'can be a cleaning that falls short': [
      project(
        'def clean(name):\n    return name.replace("../", "")',
        'open("/srv/" + clean(x).lower())',
        'open("/tmp/" + clean(x))',
      ),
      ['guard name.replace("../", "") 2'],
    ],
    'can be a regex': [project('', 'if re.match(r"[a-z]+", x): open("/srv/" + x)'), ['guard re.match(r"[a-z]+", x) 1']],
    'is the guard that was about its rule': [
      project('', 'if ";" in x: return\nif x.startswith("."): return\nos.system("ls " + x)\nopen("/srv/" + x)'),
      ['guard ";" in x 1', 'guard x.startswith(".") 1'],
    ],
    'is no test of another value': [
      project('', 'if self.get_argument("y").startswith("."): return\nopen("/srv/" + x)'),
      ['sink open("/srv/" + x) 1'],
    ],
    'is the helper that builds a path, whatever is added before or after': [
      project(BUILT, ...USES, 'name = x + ".txt"\nopen(locate(name))'),
      ['statement os.path.join("/srv", name) 3'],
    ],
    'is the sink that all paths go to': [
      project('def read(path):\n    return open(path)', 'read("/a/" + x)', 'read("/b/" + x)'),
      ['sink open(path) 1'],
    ],
    'is the statement that puts the input into a query': [
      project(
        'def where(name):\n    like = "%" + name\n    return f"WHERE a LIKE \'{like}\'"',
        'db.execute("SELECT a FROM t " + where(x))',
        'q = "DELETE FROM t " + where(x)\nq += " LIMIT 1"\ndb.execute(q)',
      ),
      ['statement f"WHERE a LIKE \'{like}\'" 2'],
    ],
    'is not a sink at which no check could find the input': [
      project('def run(sql):\n    db.execute(sql + ";")', 'run("SELECT " + x)', 'run("DELETE " + x)'),
      ['statement "SELECT " + x 1', 'statement "DELETE " + x 1'],
    ],
    'is the sink where nothing is shared': [project('', 'q = "SELECT " + x\ndb.execute(q)'), ['sink db.execute(q) 1']],
    'is one test of a function whose tests the flow passes in different ways': [
      project(
        'def local(url):\n    if url.startswith("http://a"): return url\n    if url.startswith("/"): return url\n    return "/"',
        'self.redirect(local(x))',
      ),
      ['guard url.startswith("http://a") 1'],
    ],
    'is the setting that turns escaping off, but not for an expression that asks for that': [
      {
        ...project(
          'settings = dict(autoescape=None)\ndef make(routes):\n    return tornado.web.Application(routes, **settings)',
          'self.render("a.html", x=x)',
        ),
        'main.py': 'import app, lib\nlib.make([("/", app.H0)])',
        'a.html': '{{ x }}\n{{ x.upper() }}\n{% raw x %}',
      },
      ['setting autoescape=None 2', 'sink {% raw x %} 1'],
    ],
    "is a template's own directive": [
      { ...project('', 'self.render("a.html", x=x)'), 'a.html': '{% autoescape None %}\n{{ x }}\n{{ x.upper() }}' },
      ['setting {% autoescape None %} 2'],
    ],
    'is a Jinja environment that does not escape': [
      {
        ...project(
          'import jinja2\nenv = jinja2.Environment(loader=jinja2.FileSystemLoader("."))',
          'self.write(env.get_template("a.html").render(x=x))',
        ),
        'a.html': '{{ x }}\n{{ x.upper() }}\n{{ x|safe }}',
      },
      ['setting jinja2.Environment(loader=jinja2.FileSystemLoader(".")) 2', 'sink {{ x|safe }} 1'],
    ],
    'is no guard that the flow can also go round': [
      project(`${CHECKED}\ndef read(path):\n    return open(path)`, 'read(x)\nread(locate(x))'),
      ['sink open(path) 1'],
    ],
  };
  for (const [name, [files, expected]] of Object.entries(cases))
    it(name, async () => assert.deepEqual(await causes(files), expected));

  it('comes first if it is worse, or ends more', async () => {
    const files = project(CHECKED, 'if x.startswith("/"): self.redirect(x)', ...USES, 'eval(x)');
    assert.deepEqual(await causes(files), [
      'sink eval(x) 1',
      'guard path.startswith("/srv/files") 2',
      'guard x.startswith("/") 1',
    ]);
  });

  it('is the guard of its other ways, for a way through a merge, which forgets guards', async () => {
    const many = Array.from(
      { length: 17 },
      (_, i) => `"/srv/${i}/" + re.sub("[^a-z]", "", self.get_argument("a${i}")) + ".txt"`,
    );
    const helpers = `${CHECKED}\ndef read(path):\n    open(path)`;
    const body = `read([${many.join(', ')}, x][os.getpid()])\nread(locate(x))`;
    const workspace = await analyse(project(helpers, body));
    const ofX = causesOf(workspace.findings()).filter(({ findings }) =>
      findings.some(({ flows }) => flows.some(({ source }) => source === "Argument 'x'")),
    );
    assert.deepEqual(
      ofX.map(({ kind }) => kind),
      ['guard'],
    );
  });

  it('has no flow left once it is mended', async () => {
    assert.deepEqual(await causes(project(CHECKED.replace('with("/srv/files")', 'with("/srv/files/")'), ...USES)), []);
  });
});

describe('a weak guard', () => {
  const LIB = `${ROOT}/lib.py`;

  it('has a diagnostic that says what gets through to how many calls, and follows edits elsewhere', async () => {
    const files = project(CHECKED, ...USES);
    const workspace = await analyse(files);
    const marks = () => findingDiagnostics(ROOT, LIB, shownFindingsIn(workspace, LIB));
    const [{ kind, rule, range, message, related }, ...others] = marks();
    assert.deepEqual([kind, rule, range.start.line, related.length, others], ['weak-guard', undefined, 4, 2, []]);
    assert.match(message, /^Path traversal: this guard leaves 2 calls open, as a sibling folder/);
    workspace.takeChangedFiles();
    workspace.setText(`${ROOT}/app.py`, files['app.py'].replace(USES[0], 'pass'));
    assert.ok(settle(workspace).takeChangedFiles().includes(LIB));
    assert.match(marks()[0].message, /leaves 1 call open/);
  });

  it('can be mended even if a way to the same call goes round it', async () => {
    const helpers = `${CHECKED}\ndef read(path):\n    open(path)`;
    const workspace = await analyse(project(helpers, 'read(x)\nread(locate(x))'));
    const guard = { start: { line: 4, character: 0 }, end: { line: 4, character: 0 } };
    assert.match(fixesIn(new FileResults(workspace, LIB), guard)[0].title, /^End the root with a separator/);
  });
});

describe('a call that leads to many sinks', () => {
  it('is marked once for them all', async () => {
    const helpers = 'def touch(p):\n    open(p)\n    os.remove(p)\n    os.listdir(p)\n    os.system(p)';
    const [workspace, path] = [await analyse(project(helpers, 'touch(x)')), `${ROOT}/app.py`];
    const marks = findingDiagnostics(ROOT, path, shownFindingsIn(workspace, path));
    assert.deepEqual(
      marks.map(({ rule, message, related }) => [rule, /\(lib.*\)$/.exec(message)?.[0], related.length]),
      [
        ['path-traversal', '(lib.py:4 and 2 more calls)', 5],
        ['command-injection', '(lib.py:7)', 3],
      ],
    );
  });
});

describe('input that another request stored', () => {
  const files = {
    ...project(
      'NAMES = []\ndef clean(name):\n    return name.replace("../", "")',
      'NAMES.append(clean(x))',
      'open("/srv/" + NAMES[0])',
    ),
    'main.py': 'import app, tornado.web\ntornado.web.Application([("/add", app.H0), ("/read", app.H1)])',
  };

  it('is named by the route that brought it', async () => {
    assert.match((await analyse(files)).findings()[0].message, /^Path traversal: Argument 'x' of GET \/add reaches/);
  });

  it('keeps its guard in the right place when only that is edited', async () => {
    const workspace = await analyse(files);
    const edited = { ...files, 'lib.py': files['lib.py'].replace('    return name.', '    print(len(name), 1)\n$&') };
    workspace.setText(`${ROOT}/lib.py`, edited['lib.py']);
    const [cause] = causesOf(settle(workspace).findings());
    assert.equal(textAt(edited, cause), 'name.replace("../", "")');
  });
});

describe('a suppression at a cause', () => {
  const commented = {
    'a guard': CHECKED.replace('files"):', 'files"):  # tornado-taint: ignore[path-traversal] no siblings'),
    'a guard, by its code': CHECKED.replace('    if not', '    # tornado-taint: ignore[weak-guard] no siblings\n$&'),
    'a statement': `${BUILT}  # tornado-taint: ignore[path-traversal] a jail`,
  };
  for (const [name, helper] of Object.entries(commented)) {
    it(`silences the flows through ${name}, and no other`, async () => {
      const files = project(helper, ...USES, 'open(x)');
      assert.deepEqual(await causes(files), ['sink open(x) 1']);
      const workspace = await analyse(files);
      assert.deepEqual(unusedSuppressions(workspace, workspace.findings()), []);
      assert.deepEqual(unusedSuppressionsIn([workspace], `${ROOT}/lib.py`), []);
    });
  }

  it('leaves a way that goes round the guard', async () => {
    const helpers = `${commented['a guard']}\ndef read(name):\n    return open(locate(name) if os.getpid() else name)`;
    assert.equal((await causes(project(helpers, 'read(x)'))).length, 1);
  });
});

describe('the steps of a flow', () => {
  async function steps(files: Files): Promise<string[]> {
    const [finding] = (await analyse(files)).findings();
    return finding.flows[0].steps.map(({ message }) => message).slice(1);
  }

  it('show the guard that failed, in its turn, with what passes it', async () => {
    assert.deepEqual(await steps(project(CHECKED, USES[0])), [
      'It is passed to locate()',
      'It becomes part of this path',
      'It passes this check, but a sibling folder whose name starts like the root still gets through',
      'It reaches a file path',
    ]);
    assert.deepEqual(await steps(project('', 'x = x.replace("../", "")\np = "/srv/" + x\nopen(p)')), [
      'It is cleaned here, but `../` still gets through',
      'It becomes part of this path',
      'It reaches a file path',
    ]);
  });

  it('leave out wrappers, and calls that only pass the value down', async () => {
    const helpers = `def logged(f):
    def wrapper(*args):
        return f(*args)
    return wrapper
@logged
def first(a): second(a)
def second(a): third(a)
@logged
def third(a): eval(a)`;
    assert.deepEqual(await steps(project(helpers, 'first(x)')), [
      'It is passed to first(), and on to third()',
      'It reaches code that is run',
    ]);
  });

  it('name a lambda and a constructor as they are called', async () => {
    assert.equal((await steps(project('run = lambda a: eval(a)', 'run(x)')))[0], 'It is passed to run()');
    assert.equal(
      (await steps(project('all = [lambda a: eval(a)]', 'all[0](x)')))[0],
      'It is passed to an anonymous function',
    );
    assert.equal(
      (await steps(project('class Job:\n    def __init__(self, a): eval(a)', 'Job(x)')))[0],
      'It is passed to Job()',
    );
  });

  it('are fewest in the flow that comes first', async () => {
    const files = project('def run(a): eval(a)', 'y = "a " + x\nrun(y)', 'run(x)');
    assert.equal((await analyse(files)).findings()[0].flows[0].entry, 'app.H1.get');
  });
});
