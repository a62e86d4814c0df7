/** Which config and rule files are read, and what is said of their faults. */
import assert from 'node:assert/strict';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfiguration, type ConfigMessage } from '../../server/src/host/configuration';
import { nodeDisk } from '../../server/src/host/disk';
import { TABLE_KEYS } from '../../server/src/project/config/schema';
import { scratch, type Files } from '../host/scratch';

function load(files: Files, options: { configFile?: string; ruleConfig?: string } = {}) {
  const root = scratch(files);
  const loaded = loadConfiguration({ root, ...options }, nodeDisk);
  const lines = (messages: ConfigMessage[]): string =>
    messages.map(({ file, line, message }) => `${file.slice(root.length + 1)}:${line + 1}: ${message}`).join('\n');
  return { ...loaded, root, errors: lines(loaded.errors), warnings: lines(loaded.warnings) };
}

describe('the config file', () => {
  it('is not needed, and is watched for even so', () => {
    const { root, files, errors, warnings } = load({ 'pyproject.toml': '[project\ndependencies = ["tornado-taint"]' });
    assert.equal(errors + warnings, '');
    assert.deepEqual(files, [`${root}/pyproject.toml`, `${root}/tornado-taint.toml`]);
  });

  it('is never dropped in silence: as a link to nothing, cut off in its header, or unreadable', () => {
    const root = scratch();
    symlinkSync('gone.toml', `${root}/tornado-taint.toml`);
    assert.match(loadConfiguration({ root }, nodeDisk).errors[0].message, /does not exist/);
    assert.match(load({ 'pyproject.toml': '[tool.tornado-ta' }).errors, /not valid TOML/);
    assert.match(load({ 'pyproject.toml/inside': '' }).warnings, /^pyproject.toml:1: .*settings in it are not used/);
  });

  for (const pyproject of [
    '[tool.tornado-taint.rules]\nxss = "off"',
    '[tool."tornado-taint"]\nrules.xss = "off"',
    '[tool]\ntornado-taint = { rules = { xss = "off" } }',
  ]) {
    it(`can be pyproject.toml with ${pyproject.split('\n')[0]}`, () => {
      assert.deepEqual(load({ 'pyproject.toml': pyproject }).config.severities, { xss: 'off' });
    });
  }

  it('comes before pyproject.toml, and after a named file', () => {
    const files = {
      'tornado-taint.toml': 'exclude = ["./a"]',
      'pyproject.toml': '[tool.tornado-taint]\nexclude = ["b"]',
      'ci/c.toml': 'exclude = ["c"]',
    };
    assert.deepEqual(load(files).config.exclude, ['/a']);
    assert.match(load(files).warnings, /^pyproject.toml:1: .* is not read/);
    assert.deepEqual(load(files, { configFile: 'ci/c.toml' }).config.exclude, ['c']);
    assert.equal(load(files, { configFile: 'd.toml' }).errors, 'd.toml:1: The config file does not exist.');
  });

  it('names a baseline from its own folder', () => {
    const files = { 'tornado-taint.toml': 'baseline = "a.json"', 'ci/c.toml': 'baseline = "b.json"' };
    const [found, named] = [load(files), load(files, { configFile: 'ci/c.toml' })];
    assert.equal(found.config.baseline, `${found.root}/a.json`);
    assert.equal(named.config.baseline, `${named.root}/ci/b.json`);
    assert.equal(load({}).config.baseline, undefined);
  });

  const faults: [string, RegExp][] = [
    ['', /:1: The file is empty/],
    [' \n\n', /:1: The file is empty/],
    ['include-tests = true\nexclude = ["a', /:2: This is not valid TOML/],
    ['include-tests =\u00a0true', /:1: This is not valid TOML: .* invisible character U\+00A0/],
    ['exclude = [\u201ca\u201d]', /:1: This is not valid TOML: .* straight quotes/],
    ['```toml\nexclude = []\n```', /:1: This is not valid TOML: .* backticks/],
    ['environment = "C:\\Python"', /:1: This is not valid TOML: .* forward slashes/],
    ['exclude = ["a\u00a0b"]] # \u201c', /:1: This is not valid TOML: [^.]*\.$/],
    ['[[sinks]]\n', /:1: 'sinks\[0\]' lacks the key 'call'\.$/],
    [
      '\nsource_root = ["a"]',
      /:2: Unknown key 'source_root'\. Did you mean 'source-roots'\? .* are source-roots, include,/,
    ],
    ['exclude = "a"', /:1: 'exclude' must be a list of patterns such as \["scripts\/"\], not "a"\.$/],
    ["exclude = ['app\\old']", /:1: 'exclude\[0\]' must be a pattern .* forward slashes/],
    ['[rules]\n\nxss = "loud"', /:3: 'rules.xss' must be one of "error", "warning", "note", "off", not "loud"\.$/],
    ['[rules]\nsqli = "off"', /:2: Unknown key 'rules.sqli'\. .* are sql-injection, /],
    ['[rules]\nexclude = []', /:2: Unknown key 'rules.exclude'\. Move it above the first table/],
    ['rules = ["xss"]', /:1: 'rules' must be a table such as \[rules\], not a list\.$/],
    ['[sinks]\ncall = "a.b"', /:1: 'sinks' must be a list of tables, each headed \[\[sinks\]\], not a table\.$/],
    ['[[sinks]]\ncall = "a.b"\n[[sinks]]\ncall = "a.b()"', /:4: 'sinks\[1\].call' must be a qualified name/],
    ['[[sinks]]\ncall = "a.b"\narguments = [-1]', /:3: 'sinks\[0\].arguments\[0\]' must be a position counted from 0/],
    ['[[sinks]]\ncall = "a.b"\narguments = ["0"]', /:3: 'sinks\[0\].arguments\[0\]' must be a position/],
    ['[[sources]]\nlabel = "x"', /:1: 'sources\[0\]' must have either 'call'/],
  ];
  for (const [text, message] of faults) {
    it(`rejects ${JSON.stringify(text)}`, () => {
      const { errors } = load({ 'tornado-taint.toml': text });
      assert.match(errors, /^tornado-taint\.toml:[^\n]*$/);
      assert.match(errors, message);
    });
  }

  it('names faults in pyproject.toml by their whole key', () => {
    assert.match(
      load({ 'pyproject.toml': '[project]\n[tool.tornado-taint]\ninclude = 1' }).errors,
      /:3: 'tool.tornado-taint.include' must/,
    );
    assert.match(load({ 'pyproject.toml': '[tool.tornado-taint]\ninclude = [' }).errors, /:2: This is not valid TOML/);
    assert.match(load({ 'pyproject.toml': '[tool.tornado_taint]' }).errors, /with a hyphen/);
  });

  it('warns of paths that lead nowhere', () => {
    const { errors, warnings } = load({ 'tornado-taint.toml': 'source-roots = ["lib"]\nenvironment = "py"' });
    assert.equal(errors, '');
    assert.match(warnings, /:1: 'source-roots\[0\]' names no folder.*\n.*:2: No Python environment/);
  });

  it('is documented with every key, and with examples that load', () => {
    const page = readFileSync(join(__dirname, '../../docs/configuration.md'), 'utf8');
    assert.deepEqual(
      TABLE_KEYS[''].filter((key) => !page.includes(`\`${key}\``)),
      [],
    );
    const examples = [...page.matchAll(/```toml\n(.*?)```/gs)];
    assert.ok(examples.length > 0);
    for (const [, example] of examples) assert.equal(load({ 'tornado-taint.toml': example }).errors, '');
  });
});

describe('a rule file', () => {
  const block = (members: object): string => JSON.stringify([{ checkerIds: 'taint_flow_test', ...members }], null, 1);
  const sinks = (...items: unknown[]): string => block({ sinks: { FuncCallTaintSink: items } });
  const loadRules = (text: string) => load({ 'rules.json': text }, { ruleConfig: 'rules.json' });

  const faults: [string, string, RegExp][] = [
    ['nothing', '', /:1: The file is empty/],
    ['half of it', '[\n{"checkerIds": [\n', /:2: This is not valid JSON/],
    [
      'a trailing comma',
      '[\n{"checkerIds": "taint_flow_test"},\n]\n\n\n\n\n\n\n\n\n\n\n\n',
      /:3: This is not valid JSON/,
    ],
    ['no list', '{}', /:1: A rule file must be a list of blocks/],
    [
      'a wrong position',
      sinks({ fsig: 'f', args: ['0', 'first'] }),
      /:10: .*args\[1\]' must be a position counted from 0, -1/,
    ],
    ['a broken regex', sinks({ fregex: '(', args: [0] }), /:7: .*fregex' must be a JavaScript regular expression/],
    ['no callee', sinks({ args: [0] }), /:6: '\[0\].sinks.FuncCallTaintSink\[0\]' must have 'fsig' or 'fregex'/],
    ['a name that can match nothing', sinks({ fsig: 'os.system.', args: [0] }), /fsig' must be a name such as/],
    ['a string for a sink', sinks('os.system'), /must be an object, not "os.system"/],
    [
      'an unknown scenario',
      block({ sanitizers: [{ sanitizerScenario: 'X' }] }),
      /one of SANITIZER.FILTER_BY_FUNCTIONCALL/,
    ],
  ];
  for (const [what, text, message] of faults) {
    it(`is rejected for ${what}`, () => assert.match(loadRules(text).errors, message));
  }

  it('gets one warning for each field that is not supported, and keeps the rest', () => {
    const source = { path: 'x', className: 'C', kind: 'PYTHON_INPUT' };
    const { config, errors, warnings } = loadRules(
      block({ preconditions: [], outputAtTaint: {}, sources: { TaintSource: [source, source] } }),
    );
    assert.equal(errors, '');
    assert.equal(config.sources.length, 2);
    assert.deepEqual(
      [...warnings.matchAll(/field '(\w+)' is not supported/g)].map((match) => match[1]),
      ['preconditions', 'outputAtTaint', 'className'],
    );
  });

  it('gets a warning for each rule that can have no effect', () => {
    assert.match(loadRules('[{"checkerIds": ["taint_flow_java_input"]}]').warnings, /No block applies/);
    assert.match(loadRules(sinks({ fsig: 'f' })).warnings, /selects no argument/);
    assert.match(
      loadRules(sinks({ fsig: 'f', args: [0], sanitizerIds: ['s'] })).warnings,
      /No sanitizer has the id 's'/,
    );
    assert.match(loadRules(block({ sanitizers: [{ id: 's', fsig: 'f' }] })).warnings, /no sink lists its id/);
    assert.match(loadRules(block({ entrypoints: [{ filePath: '/gone.py' }] })).warnings, /'\/gone.py' does not exist/);
  });
});
