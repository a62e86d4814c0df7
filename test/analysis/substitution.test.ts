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

describe('a costly helper that no input has reached yet', () => {
  const idle = '    unused = len("w")\n'.repeat(1100);
  const warm = (head: string, ...verb: string[]) =>
    assertLabels({
      'app.py': `import os, shlex, tornado.web
${head.replace('\n', `\n${idle}`)}
class Page(tornado.web.RequestHandler):
    def post(self):
${verb.map((line) => `        ${line}\n`).join('')}`,
    });

  it('is run for the first input that can reach its sink', () =>
    warm(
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
