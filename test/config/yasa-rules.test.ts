/** What each field of a YASA rule file does to the findings. */
import assert from 'node:assert/strict';
import { app, check, expectMarked, found } from '../cli/command';
import { scratch } from '../host/scratch';

const CHECKER = 'taint_flow_python_tornado_input';
const SINK = { fsig: 'sink', args: ['0'] };
const DIRTY = { TaintSource: [{ path: 'dirty' }] };

/** Runs `main.py` as a script in which `dirty` is a source and `sink` a sink, unless the block says otherwise. */
function expectWith(block: object, main: string, others: Record<string, string> = {}, moreBlocks: object[] = []) {
  const defaults = {
    checkerIds: [CHECKER],
    sources: DIRTY,
    sinks: { FuncCallTaintSink: [SINK] },
    entrypoints: [{ filePath: '/main.py' }],
  };
  const rules = JSON.stringify([{ ...defaults, ...block }, ...moreBlocks]);
  return expectMarked({ 'rules.json': rules, 'main.py': main, ...others }, '--rule-config', 'rules.json');
}

function expectSinks(sinks: object[], main: string) {
  return expectWith({ sinks: { FuncCallTaintSink: sinks } }, `dirty = "text"\n${main}`);
}

describe('YASA sinks', () => {
  it('match fsig as written and as resolved', () => {
    const sinks = ['vendor.run', 'bare', 'job.start_*', '**.launch', 'shell.call'].map((fsig) => ({ fsig, args: [0] }));
    expectSinks(
      sinks,
      `
import vendor as v, job, deep.shell
from vendor import run as go
from deep.shell import call
v.run(dirty)  # finding: custom
go(dirty)  # finding: custom
v.running(dirty)
bare(dirty)  # finding: custom
v.bare(dirty)
job.start_now(dirty)  # finding: custom
job.stop_now(dirty)
job.pool().launch(dirty)  # finding: custom
call(dirty)  # finding: custom
v.call(dirty)`,
    );
  });

  it('match fregex, calleeType and argNum, and show their attribute', () => {
    const { findings } = expectSinks(
      [
        { fsig: 'pair', args: [0], argNum: 2, attribute: ['Audit', 'Pair'] },
        { fregex: '^vendor\\.exec_\\w+$', args: [0] },
        { fsig: 'send', calleeType: 'Mailer', args: [0] },
      ],
      `
import vendor
class Mailer:
    def send(self, text): pass
class Logger:
    def send(self, text): pass
pair(dirty, 1)  # finding: custom
pair(dirty)
vendor.exec_now(dirty)  # finding: custom
vendor.execute(dirty)
Mailer().send(dirty)  # finding: custom
Logger().send(dirty)`,
    );
    assert.match(findings[0].message, /Audit, Pair/);
  });

  it('may name the call that makes the receiver', () => {
    expectSinks(
      [
        { fsig: 'logs.get_logger().emit', args: [0] },
        { fregex: 'net\\.Client\\([^)]*\\)\\.get', args: [0] },
      ],
      `
import logs, net
log = logs.get_logger("app")
log.emit(dirty)  # finding: custom
client = net.Client(timeout=1)
client.get(dirty)  # finding: custom
net.get(dirty)`,
    );
  });

  it('select arguments in every way', () => {
    expectSinks(
      [
        { fsig: 'second', args: ['1'] },
        { fsig: 'every', args: ['*'] },
        { fsig: 'replaced', args: [0], positions: [1] },
        { fsig: 'keyed', keywordNames: ['cmd'] },
        { fsig: 'declared', paramNames: ['cmd'] },
        {
          fsig: 'chosen',
          selectors: [
            { type: 'position', index: 1 },
            { type: 'keyword', name: 'cmd' },
          ],
        },
        { fsig: '**.minus', args: ['-1'] },
        { fsig: '**.included', includeReceiver: true },
        { fsig: '**.named', paramNames: ['self'] },
      ],
      `
def declared(first, cmd): pass
second(1, dirty)  # finding: custom
second(1, key=dirty)  # finding: custom
second(dirty, 1)
every(1, 2, key=dirty)  # finding: custom
replaced(1, dirty)  # finding: custom
replaced(dirty, 1)
keyed(cmd=dirty)  # finding: custom
keyed(other=dirty)
declared(1, dirty)  # finding: custom
declared(dirty, 1)
chosen(1, dirty)  # finding: custom
chosen(cmd=dirty)  # finding: custom
chosen(dirty)
dirty.minus()  # finding: custom
thing.minus(dirty)
dirty.included()  # finding: custom
dirty.named()  # finding: custom`,
    );
  });
});

describe('YASA sources', () => {
  it('are names, results and arguments', () => {
    const sources = {
      TaintSource: [{ path: 'dirty', scopeFile: 'all', scopeFunc: 'all', attribute: 'Form field' }],
      FuncCallReturnValueTaintSource: [
        { fsig: 'read', values: ['0'] },
        { fsig: 'bus.take' },
        { fsig: 'pull', calleeType: 'Inbox' },
      ],
      FuncCallArgTaintSource: [{ fsig: 'fill', args: ['0'] }],
    };
    const { findings } = expectWith(
      { sources },
      `
import bus
class Inbox:
    def pull(self): return "a"
class Shelf:
    def pull(self): return "a"
dirty = "text"
sink(dirty)  # finding: custom
sink(read())  # finding: custom
sink(bus.port.read())  # finding: custom
sink(bus.take())  # finding: custom
sink(take())
sink(Inbox().pull())  # finding: custom
sink(Shelf().pull())
first, second = [], []
fill(first, second)
sink(first)  # finding: custom
sink(second)`,
    );
    assert.match(findings[0].message, /Form field/);
  });

  it('keep to their file, function and lines', () => {
    const sources = {
      TaintSource: [
        { path: 'a', scopeFile: '/lib.py', scopeFunc: 'all' },
        { path: 'b', locStart: 3, locEnd: 3 },
      ],
      FuncCallReturnValueTaintSource: [{ fsig: 'read', scopeFile: '/main.py', scopeFunc: 'inside' }],
    };
    const main = `import lib, mylib
def early(b): sink(b)
def within(b): sink(b)  # finding: custom
def inside(): sink(read())  # finding: custom
def outside(): sink(read())
early(1), within(1), inside(), outside(), lib.run(1), mylib.run(1)`;
    expectWith({ sources }, main, {
      'lib.py': 'def run(a): sink(a)  # finding: custom',
      'mylib.py': 'def run(a): sink(a)',
    });
  });
});

describe('YASA sanitizers', () => {
  const sinks = (...sanitizerIds: string[]) => ({
    FuncCallTaintSink: [
      { fsig: '**.sink', args: [0], sanitizerIds },
      { fsig: 'strict', args: [0] },
    ],
  });
  const call = (scenario: string, more = {}) => ({
    id: 's',
    sanitizerType: 'FunctionCallSanitizer',
    sanitizerScenario: `SANITIZER.${scenario}`,
    fsig: 'guard',
    ...more,
  });
  const script = (body: string): string =>
    `def main(dirty):\n${body.replace(/^\n/, '').replace(/^/gm, '    ')}\nmain(input())`;
  const expectSanitized = (sanitizer: object, body: string) =>
    expectWith({ sinks: sinks('s'), sanitizers: [sanitizer] }, script(body));

  it('filter a result, for the sinks that list them', () => {
    expectSanitized(
      call('FILTER_BY_FUNCTIONCALL'),
      `
x = dirty
sink(guard(x))
strict(guard(x))  # finding: custom
sink(x)  # finding: custom`,
    );
  });

  it('validate an argument', () => {
    expectSanitized(
      call('VALIDATE_BY_FUNCTIONCALL', { args: ['0'] }),
      `
sink(dirty)  # finding: custom
guard(dirty)
sink(dirty)`,
    );
  });

  it("configure the sink's receiver", () => {
    expectSanitized(
      call('CONFIG_BY_FUNCTIONCALL'),
      `
guard().sink(dirty)
plain().sink(dirty)  # finding: custom`,
    );
  });

  for (const scenario of ['CALLSTACK_HAS_FUNCTIONCALL', 'DEFAULT']) {
    it(`hold for the rest of the run under ${scenario}`, () => {
      expectSanitized(
        call(scenario, { fsig: undefined, fregex: '^gua' }),
        `
sink(dirty)  # finding: custom
guard()
sink(dirty)`,
      );
    });
  }

  it('validate by comparison with a literal', () => {
    expectSanitized(
      { id: 's', sanitizerType: 'BinaryOperationSanitizer', operator: '!=', targetValue: 'ro+t' },
      `
if dirty != "rooted":
    sink(dirty)  # finding: custom
if dirty != "root":
    sink(dirty)`,
    );
  });

  it("may be keyed by type, and stand in another checker's block", () => {
    const sanitizers = {
      FunctionCallSanitizer: [
        { fsig: 'clean', to: ['R', 'P0'] },
        { fsig: 'require', to: 'P1' },
        { fsig: 'unlisted', to: 'Q' },
      ],
    };
    const main = script(`
a, b = read(), read()
sink(clean(a))
require(a, b)
sink(a)  # finding: custom
sink(b)`);
    const sources = { FuncCallReturnValueTaintSource: [{ fsig: 'read' }] };
    expectWith({ sources, sinks: sinks('clean', 'require') }, main, {}, [
      { checkerIds: ['taint_flow_java_input'], sanitizers },
    ]);
  });
});

describe('YASA entry points and blocks', () => {
  it('run a file as __main__, or one function of it, with trusted parameters', () => {
    const entrypoints = [
      { filePath: '/main.py' },
      { filePath: '/tests/jobs.py', functionName: 'run', attribute: 'HTTP', funcLocStart: 4, funcLocEnd: 6 },
    ];
    const jobs = `class Old:
    def run(self, dirty): sink(dirty)
class New:
    def run(self, dirty, other):
        sink(dirty)  # finding: custom
        sink(other)
def idle(dirty): sink(dirty)`;
    expectWith({ entrypoints }, 'if __name__ == "__main__":\n    sink(dirty)  # finding: custom', {
      'tests/jobs.py': jobs,
    });
  });

  it('merge the blocks of the Python checkers, and no others', () => {
    const block = (checkerIds: string, fsig: string) => ({
      checkerIds,
      sinks: { FuncCallTaintSink: [{ fsig, args: [0] }] },
    });
    const blocks = [
      block('taint_flow_python_input', 'a'),
      block('taint_flow_python_input_inner', 'b'),
      block('taint_flow_go_input', 'c'),
    ];
    expectWith({}, 'a(dirty)  # finding: custom\nb(dirty)  # finding: custom\nc(dirty)', {}, blocks);
  });

  it('add to the built-in models, which ONLY_CUSTOM keeps from finding sources and handlers', () => {
    const rules = [
      {
        checkerIds: CHECKER,
        sources: DIRTY,
        sinks: { FuncCallTaintSink: [SINK] },
        entrypoints: [{ filePath: '/job.py' }],
      },
    ];
    const root = scratch({
      'tornado-taint.toml': 'exclude = []',
      'rules.json': JSON.stringify(rules),
      'src/app.py': app('sink(self.request.body)'),
      'src/job.py': 'eval(dirty)',
    });
    const inMode = (mode: string): string[] =>
      found(check(root, 'src', '--rule-config', 'rules.json', '--entrypoint-mode', mode));
    assert.deepEqual(inMode('BOTH'), ['src/app.py:6 custom', 'src/job.py:1 code-injection']);
    assert.deepEqual(inMode('SELF_COLLECT'), ['src/app.py:6 custom']);
    assert.deepEqual(inMode('ONLY_CUSTOM'), ['src/job.py:1 code-injection']);
  });
});
