import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { gzipSync } from 'node:zlib';
import Ajv from 'ajv';
import type { Log } from 'sarif';
import type { Finding } from '../../server/src/analysis/results';
import { NOTHING_UNSEEN } from '../../server/src/analysis/unseen';
import { formatSarif, MAX_RESULTS, MAX_STEPS_PER_RESULT } from '../../server/src/cli/formats/sarif';
import { scratch } from '../host/scratch';
import { app, check, run, SHOP, under } from './command';

describe('JSON output', () => {
  it('has the documented fields', () => {
    const { findings, causes, ...rest } = check(scratch(SHOP));
    const [{ message, flows, ...finding }] = findings;
    assert.deepEqual(rest, {
      version: 1,
      problems: [],
      summary: { files: 3, handlers: 1, routes: 1, entryPoints: 1, complete: true },
      notSeen: { unroutedHandlers: [], partialRouteTables: [], missingPackages: [] },
      hidden: { suppressed: 0, baselined: 0 },
    });
    assert.deepEqual(finding, {
      rule: 'sql-injection',
      cwe: 89,
      severity: 'error',
      file: 'store.py',
      line: 5,
      column: 5,
      endLine: 5,
      endColumn: 66,
    });
    assert.match(message, /'name' of GET \/users/);
    const [{ fingerprint, steps, ...flow }] = flows;
    assert.deepEqual(flow, { entry: 'views.Users.get', routes: ['/users'], access: 'anyone', cause: causes[0].id });
    const { rule, severity, file, line, column } = finding;
    assert.deepEqual(causes, [
      { id: flow.cause, kind: 'sink', rule, severity, access: flow.access, file, line, column, message },
    ]);
    assert.match(fingerprint, /^\S+$/);
    assert.deepEqual({ ...steps[0], message: '' }, { file: 'views.py', line: 7, column: 16, message: '' });
  });

  it('has the same bytes for the same input, wherever it lies', () => {
    const [first, second] = [scratch(SHOP), scratch(SHOP)].map((root) => run(root, ['check', '--format=json']).stdout);
    assert.equal(first, second);
  });
});

describe('text output', () => {
  it('shows the code, the path from source to sink, the fix, and what was analysed', () => {
    const { stdout, stderr } = run(scratch(SHOP), ['check']);
    assert.equal(stderr, '');
    assert.match(stdout, /^store.py:5:5: error\[sql-injection\] CWE-89\n {2}.*parameter/);
    assert.match(stdout, /\n {3}5 \| db.execute\(.*\n {5}\| \^{61}\n/);
    assert.match(
      stdout,
      /From GET \/users \(views.Users.get\):\n {4}1\. views.py:7:16 .*\n +\| name = self.get_query_argument/,
    );
    assert.match(stdout, /\n1 error\. Analysed 3 files, 1 handler, 1 route and 1 entry point\.\n$/);
  });

  it('puts the carets under the call after tabs and wide characters, and in a very long line', () => {
    const lines = (body: string): string[] =>
      run(scratch({ 'app.py': app(body) }), ['check'])
        .stdout.split('\n')
        .slice(3, 5);
    const call = 'eval(self.get_argument("c"))';
    assert.deepEqual(lines(`名前 = 1;\t${call}`), [
      `   6 | 名前 = 1;    ${call}`,
      `     | ${' '.repeat(13)}${'^'.repeat(28)}`,
    ]);
    const [code, carets] = lines(`x = "${'y'.repeat(5000)}"; ${call}`);
    assert.ok(code.length < 140);
    assert.equal(carets.indexOf('^'), code.indexOf(call));
  });

  it('has colour only when it is wanted', () => {
    const root = scratch(SHOP);
    const plain = run(root, ['check'], { CI: 'true' }).stdout;
    const coloured = run(root, ['check'], { FORCE_COLOR: '1' }).stdout;
    assert.notEqual(coloured, plain);
    assert.equal(stripVTControlCharacters(coloured), plain);
    assert.equal(run(root, ['check', '--color', 'always']).stdout, coloured);
    assert.equal(run(root, ['check'], { FORCE_COLOR: '1', NO_COLOR: '1' }).stdout, plain);
  });

  it('has colour on a terminal, unless NO_COLOR is set', () => {
    const root = scratch(SHOP);
    const terminal = { NODE_OPTIONS: '--import=data:text/javascript,process.stdout.isTTY=true', TERM: 'xterm' };
    assert.equal(run(root, ['check'], terminal).stdout, run(root, ['check', '--color=always']).stdout);
    assert.equal(run(root, ['check'], { ...terminal, NO_COLOR: '1' }).stdout, run(root, ['check']).stdout);
  });

  it('says plainly when there was nothing to analyse', () => {
    const root = scratch({ 'tool.py': 'print(1)' });
    assert.match(run(root, ['check']).stdout, /^No Tornado handler was found.*\nNo findings\. Analysed 1 file,/);
    assert.match(run(root, ['check', '--format', 'json']).stderr, /^No Tornado handler was found/);
    assert.match(run(scratch(), ['check']).stdout, /^No Python file was found/);
  });

  it('lists unfollowed calls and what was left out with --verbose', () => {
    const root = scratch({ 'app.py': app('vendor.send(self.get_argument("a"))', 'import vendor'), 'tests/a.py': '' });
    assert.doesNotMatch(run(root, ['check']).stdout, /vendor\.send|tests/);
    assert.match(
      run(root, ['check', '--verbose']).stdout,
      /Left out:\n {2}tests +tests\n[^]*followed:\n {2}app.py:6:9 +vendor.send\n/,
    );
  });
});

describe('GitHub annotations', () => {
  it('give each finding one line, with its place and steps', () => {
    const lines = run(scratch(under('a,b: 100%', SHOP)), ['check', '--format', 'github']).stdout.split('\n');
    assert.match(
      lines[0],
      /^::error file=a%2Cb%3A 100%25\/store.py,line=5,endLine=5,col=5,endColumn=66,title=SQL injection \(sql-injection\)::.*%0A1\. a,b: 100%25\/views.py:7: /,
    );
    assert.match(lines[1], /^1 error\. /);
  });
});

describe('SARIF output', () => {
  function validated(text: string): Log {
    const json = (name: string): object => JSON.parse(readFileSync(require.resolve(name), 'utf8'));
    const ajv = new Ajv({ schemaId: 'auto', format: 'full' }).addMetaSchema(
      json('ajv/lib/refs/json-schema-draft-04.json'),
    );
    const log: Log = JSON.parse(text);
    assert.ok(ajv.validate(json('@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json'), log), ajv.errorsText());
    return log;
  }
  const sarifOf = (root: string) => validated(run(root, ['check', '--format', 'sarif']).stdout).runs[0];

  it('is valid, with code flows, rule help, CWE tags and problems', () => {
    const { tool, results = [], invocations = [] } = sarifOf(scratch({ ...under('é #1', SHOP), 'broken.py': 'def (' }));
    const [{ ruleIndex = -1, level, locations = [], codeFlows = [] }] = results;
    const rules = tool.driver.rules ?? [];
    assert.deepEqual([rules[ruleIndex].id, level], ['sql-injection', 'error']);
    assert.deepEqual(rules[ruleIndex].properties?.tags, ['security', 'external/cwe/cwe-089']);
    assert.deepEqual(locations[0].physicalLocation, {
      artifactLocation: { uri: '%C3%A9%20%231/store.py', uriBaseId: '%SRCROOT%' },
      region: { startLine: 5, startColumn: 5, endLine: 5, endColumn: 66 },
    });
    assert.equal(codeFlows[0].threadFlows[0].locations[0].location?.physicalLocation?.region?.startLine, 7);
    assert.match(JSON.stringify(invocations), /broken.py/);
    for (const { name = '', fullDescription, help, properties } of rules) {
      assert.ok(name.length <= 255 && fullDescription && fullDescription.text.length <= 1024 && help?.text);
      assert.ok((properties?.tags?.length ?? 0) <= 10);
    }
  });

  it('keeps its fingerprints when lines move', () => {
    const [before, after] = [SHOP, { ...SHOP, 'store.py': `\n\n${SHOP['store.py']}` }].map(
      (files) => sarifOf(scratch(files)).results?.[0].partialFingerprints,
    );
    assert.ok(before);
    assert.deepEqual(after, before);
  });

  it('is valid with no findings', () => assert.deepEqual(sarifOf(scratch()).results, []));

  it('says how many flows of a result did not fit', () => {
    const calls = Array.from({ length: 400 }, (_, i) => `run(self.get_argument("a${i}"))`).join('\n');
    const [result] = sarifOf(scratch({ 'app.py': app(calls, 'import os\ndef run(c): os.system(c)') })).results ?? [];
    assert.ok(result.message.text?.endsWith(`Of its 400 flows, ${result.codeFlows?.length} fit in this report.`));
  });

  it("stays within GitHub's limits, keeping the most severe findings and each flow's sink", () => {
    const at = (line: number) => ({
      file: '/app/a.py',
      range: { start: { line, character: 0 }, end: { line, character: 1 } },
    });
    const finding = (severity: Finding['severity'], line: number, length: number): Finding => {
      const steps = Array.from({ length }, (_, index) => ({ ...at(index), message: `step ${index}` }));
      const flow = {
        fingerprint: `f${line}`,
        textFingerprint: `t${line}`,
        request: 'GET /',
        access: 'unknown' as const,
        calls: '',
        places: [{ ...at(line), id: `c${line}`, kind: 'sink' as const, tooLate: false }],
        entry: 'a.A.get',
        routes: [],
        source: 's',
        severity,
        message: 'm',
        steps,
      };
      return {
        ...at(line),
        rule: 'xss',
        severity,
        message: 'm',
        sink: { callee: 'write', advice: 'a' },
        flows: [flow, flow, flow],
      };
    };
    const findings = [
      ...Array.from({ length: MAX_RESULTS }, (_, line) => finding('note', line, 2)),
      finding('error', 0, 20_000),
    ];
    const summary = { files: 1, handlers: 1, routes: 1, entryPoints: 1 };
    const text = formatSarif({
      findings,
      problems: [],
      gaps: [],
      unseen: NOTHING_UNSEEN,
      summary,
      suppressed: 0,
      baselined: 0,
      texts: new Map(),
    });
    const [{ results = [], invocations }] = (JSON.parse(text) as Log).runs;
    const steps = results[0].codeFlows?.flatMap((flow) => flow.threadFlows[0].locations) ?? [];
    assert.deepEqual([results.length, results[0].level, steps.length], [MAX_RESULTS, 'error', MAX_STEPS_PER_RESULT]);
    assert.equal(steps.at(-1)?.location?.message?.text, 'step 19999');
    assert.match(JSON.stringify(invocations), /over the limit/);
    assert.ok(gzipSync(text).length < 10_000_000);
  });
});

describe('a step into a block of a template', () => {
  it('is told in words, not by a made-up function', () => {
    const files = {
      'app.py': app('self.render("page.html", a=self.get_argument("a"))'),
      'page.html': '{% extends "base.html" %}{% block a %}{% raw a %}{% end %}',
      'base.html': '{% block a %}{% end %}',
    };
    assert.match(
      run(scratch(files), ['check']).stdout,
      /It is passed to the template, and on to a block of the template/,
    );
  });
});

describe('text from the analysed code', () => {
  const source = app(
    'eval(self.get_argument("\\n::error::\\x1b[2J[a](b){0}"))  # \x1b[31m \u202e \x9b ##[error]',
  ).replace('/page', '/\\x1b[1m\\n');
  const commands = [
    ['check'],
    ['check', '--format=github'],
    ['check', '--format=json'],
    ['check', '--format=sarif'],
    ['routes'],
  ];

  for (const command of commands) {
    it(`stays text in '${command.join(' ')}'`, () => {
      const { stdout, stderr } = run(
        scratch({ '::warning::\x1b[0m.py': source, '\x07\n::notice::.py': 'def (' }),
        command,
      );
      assert.match(stdout, /\\u001b/);
      assert.doesNotMatch(stdout + stderr, /[^\P{Cc}\n]|\u202e|##\[|^\s*::(?!\w+ file=)/mu);
    });
  }

  it('makes no link or placeholder in a SARIF message', () => {
    const root = scratch({ 'app.py': app('eval(self.get_argument("[a](b){0}"))') });
    const log: Log = JSON.parse(run(root, ['check', '--format=sarif']).stdout);
    assert.match(log.runs[0].results?.[0].message.text ?? '', /\\\[a\\\]\(b\)\{\{0\}\}/);
  });
});
