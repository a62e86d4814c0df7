import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { version } from '../../package.json';
import { scratch } from '../host/scratch';
import { check, COMMAND, found, REPOSITORY, run, SHOP } from './command';

describe('the command', () => {
  it('prints its version, and help whose options are all in the manual', () => {
    assert.equal(run(REPOSITORY, ['--version']).stdout, `${version}\n`);
    const { status, stdout } = run(REPOSITORY, ['check', '--help']);
    const manual = readFileSync(`${REPOSITORY}/docs/command-line.md`, 'utf8');
    assert.equal(status, 0);
    assert.deepEqual(
      stdout.match(/--[a-z-]+/g)?.filter((option) => !manual.includes(option)),
      [],
    );
  });

  const misuses: [string[], RegExp][] = [
    [[], /No command given/],
    [['scan'], /Unknown command 'scan'/],
    [['check', '--fast'], /Unknown option '--fast'/],
    [['check', '--format', 'xml'], /--format must be one of text, json, sarif, github, not 'xml'/],
    [['check', '--baseline', '--verbose'], /--baseline needs a value/],
    [['check', '--match', '/'], /--match is an option of routes/],
    [['routes', 'a', 'b'], /one PATH/],
    [['check', 'gone'], /gone: No such file or folder/],
    [['check', '--config', 'gone.toml'], /gone.toml:1: error: The config file does not exist/],
  ];
  for (const [args, message] of misuses) {
    it(`exits 2 for '${args.join(' ')}'`, () => {
      const { status, stdout, stderr } = run(scratch(), args);
      assert.deepEqual([status, stdout], [2, '']);
      assert.match(stderr, message);
    });
  }

  it('exits 2 for an empty or half-written config', () => {
    for (const text of ['', '[[sinks]]\ncall = "a']) {
      const { status, stdout, stderr } = run(scratch({ ...SHOP, 'tornado-taint.toml': text }), ['check']);
      assert.deepEqual([status, stdout], [2, '']);
      assert.match(stderr, /^tornado-taint.toml:\d: error: /);
    }
  });

  it('warns of an allowed folder that does not exist', () => {
    assert.match(run(scratch(SHOP), ['check', '--allow', '../shard']).stderr, /--allow \.\.\/shard: No such folder/);
  });

  it('fails from the severity of --fail-on up', () => {
    const statuses = (severity: string): (number | null)[] => {
      const root = scratch({ ...SHOP, 'tornado-taint.toml': `rules.sql-injection = "${severity}"` });
      return [[], ['--fail-on=error'], ['--fail-on=note'], ['--fail-on=never']].map(
        (flags) => run(root, ['check', ...flags]).status,
      );
    };
    assert.deepEqual(statuses('error'), [1, 1, 1, 0]);
    assert.deepEqual(statuses('warning'), [1, 0, 1, 0]);
    assert.deepEqual(statuses('note'), [0, 0, 1, 0]);
  });

  it('keeps its status and stays quiet when the reader closes the pipe', async () => {
    const child = spawn(process.execPath, [COMMAND, 'check'], { cwd: scratch(SHOP) });
    child.stdout.destroy();
    const [errors, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'close')]);
    assert.deepEqual([status, errors.join('')], [1, '']);
  });

  it('starts the language server, whatever flags an editor adds', async () => {
    const child = spawn(process.execPath, [COMMAND, '--stdio', `--clientProcessId=${process.pid}`]);
    const body = JSON.stringify({
      jsonrpc: '2.0',
      id: 1,
      method: 'initialize',
      params: { processId: null, rootUri: null, capabilities: {} },
    });
    child.stdin.write(`Content-Length: ${body.length}\r\n\r\n${body}`);
    let output = '';
    for await (const chunk of child.stdout) if ((output += chunk).includes('"capabilities"')) break;
    child.kill();
    assert.match(output, /"hoverProvider":true/);
  });

  it('finds the three flaws of the example, and none of its look-alikes', () => {
    const report = check(REPOSITORY, 'example');
    assert.deepEqual(found(report), [
      'example/handlers.py:45 open-redirect',
      'example/store.py:10 sql-injection',
      'example/templates/search.html:3 xss',
    ]);
    assert.deepEqual(report.problems, []);
  });
});
