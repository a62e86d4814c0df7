/** A costly helper's summary, replayed for other input than it was made with. */
import assert from 'node:assert/strict';
import { assertLabels } from './labels';

/** Each helper is called often enough, on numbers, for its further calls to be coarse. */
function app(helpers: Record<string, string>, ...verb: string[]) {
  const idle = '    unused = len("w")\n'.repeat(1300);
  const defined = Object.entries(helpers).map(([name, last]) => `def ${name}(text):\n${idle}    ${last}\n`);
  const warmUp = Object.keys(helpers).flatMap((name) =>
    [1, 2, 3, 4].map((number) => `${name}(str(int(self.get_argument("n${number}"))))`),
  );
  const inputs = ['a', 'b', 'c', 'd'].map((name) => `${name} = self.get_argument("${name}")`);
  const body = [...warmUp, ...inputs, ...verb].map((line) => `        ${line}\n`).join('');
  return assertLabels({
    'app.py': `import os, shlex, tornado.web\n${defined.join('')}class Page(tornado.web.RequestHandler):\n    def post(self):\n${body}`,
  });
}

describe('a coarse summary', () => {
  it('gives each input its own flow, through its own call', async () => {
    const workspace = await app({ run: 'os.system(text)  # error: command-injection' }, 'run(a)', 'run(b)', 'run(c)');
    const [{ flows }] = workspace.findings();
    const lines = flows.map(({ source, steps }) => [source, steps[1].range.start.line - steps[0].range.start.line]);
    assert.deepEqual(lines, [
      ["Argument 'a'", 4],
      ["Argument 'b'", 4],
      ["Argument 'c'", 4],
    ]);
  });

  it('keeps what the helper checked, of its result and of its argument', () =>
    app(
      { checked: 'assert text.isalnum()\n    return text' },
      'os.system("ls " + checked(a))  # ok: command-injection',
      'os.system("ls " + checked(b))  # ok: command-injection',
      'checked(c)',
      'os.system("ls " + c)  # ok: command-injection',
      'os.system("ls " + d)  # error: command-injection',
    ));

  it('does not let a check of one result vouch for another', () =>
    app(
      { same: 'return text.strip()' },
      'first, second = same(a), same(b)',
      'if first.isalnum(): os.system("ls " + second)  # error: command-injection',
    ));

  it('is not replayed for input that lacks a check which the first had', () =>
    app(
      { show: 'open("/srv/" + text)  # error: path-traversal' },
      'if ".." not in a: show(a)',
      'if ".." not in b: show(b)',
      'show(c)',
    ));

  it('keeps a path inside its folder when it forgets the text around the input', () =>
    app(
      { show: 'open(text)  # ok: path-traversal' },
      'path = os.path.join("/srv", a, b)',
      'if os.path.abspath(path).startswith("/srv/"): show(path)',
    ));
});

/** The helper's first call makes it costly: with 300 idle statements its next ones are summarised exactly, with 1,100 coarsely. */
function costly(idle: number, helper: string, ...verb: string[]) {
  return assertLabels({
    'app.py': `import os, shlex, tornado.web
LAST = "none"
${helper.replace('\n', `\n${'    unused = len("w")\n'.repeat(idle)}`)}
class Page(tornado.web.RequestHandler):
    def post(self):
${verb.map((line) => `        ${line}\n`).join('')}`,
  });
}

describe('a costly helper', () => {
  it('tells which of its arguments are one object', () =>
    costly(
      300,
      'def through(first, second, third, text):\n    first[0] = text\n    return third[0]',
      'x = self.get_argument("x")',
      'through(["w"], ["w"], ["w"], "w")',
      'a, b, c, d = ["w"], ["w"], ["w"], ["w"]',
      'os.system(through(a, b, b, x))  # ok: command-injection',
      'os.system(through(c, d, c, x))  # error: command-injection',
    ));

  it('sees a global that has changed since its last call', () =>
    costly(
      300,
      'def last(handler):\n    return LAST\ndef keep(text):\n    global LAST\n    LAST = text',
      'keep("none")',
      'last(self); last(self); last(self)',
      'keep(self.get_argument("x"))',
      'os.system(last(self))  # error: command-injection',
      'keep("none")',
    ));

  it('leaves the other items of a list that it writes to at the coarse level', () =>
    costly(
      1100,
      'def clear(box):\n    box[0] = "w"',
      'clear(["a"]); clear(["b"])',
      'x = self.get_argument("x")',
      'first, second = [x, "w"], ["w", x]',
      'clear(first); clear(second)',
      'os.system(second[1])  # error: command-injection',
    ));

  it('keeps what it writes to one of several lists at the coarse level', () =>
    costly(
      1100,
      'def put(box, text):\n    box[0] = text',
      'put(["a"], "w"); put(["b"], "w")',
      'left, right = ["w"], ["w"]',
      'put(left if self.current_user else right, self.get_argument("x"))',
      'os.system(right[0])  # warning: command-injection',
    ));

  it('keeps what it writes to one of several objects at the coarse level', () =>
    costly(
      1100,
      'def put(job, text):\n    job.text = text\nclass Left: pass\nclass Right: pass',
      'put(self, "a"); put(self, "b")',
      'left, right = Left(), Right()',
      'put(left if self.current_user else right, self.get_argument("x"))',
      'os.system(right.text)  # error: command-injection',
    ));

  it('is followed again when it is given no input, since it may read what is stored', () =>
    costly(
      300,
      'def newest():\n    return JOBS[-1]\nJOBS = []',
      'JOBS.append(self.get_argument("x"))',
      'print(newest())',
      'os.system(newest())  # error: command-injection',
    ));

  it('keeps an unknown object that holds input apart from other unknown values', () =>
    costly(
      1100,
      'def either(first, second):\n    return first if os.getpid() else second',
      'either(1, 2); either(3, 4)',
      'job = make_job()',
      'job.command = self.get_argument("x")',
      'os.system(either(make_other(), job).command)  # error: command-injection',
    ));

  it('is run for the first input that can reach its sink', () =>
    costly(
      1100,
      'def run(handler, mode, text):\n    os.system(text)  # error: command-injection',
      ...['"a"', '"b"', '"c"', '"d"'].map((mode) => `run(self, ${mode}, os.environ["TOOL"])`),
      'run(self, "d", self.get_argument("x"))',
    ));
});

describe('a WebSocket handler with no route', () => {
  it('has as many steps as one with a route', async () => {
    const workspace = await assertLabels({
      'app.py': `import os, tornado.websocket
def run(text):
    os.system(text)  # error: command-injection
class Socket(tornado.websocket.WebSocketHandler):
    def on_message(self, message):
${'        unused = len("w")\n'.repeat(6000)}        run(message)
`,
    });
    assert.deepEqual(workspace.problems(), []);
  });
});
