import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFileOf, compileBundle, runBundle } from '../../server/src/host/bundles';
import { REPOSITORY, SHOP } from '../cli/command';
import { scratch } from './scratch';

describe('cached bytecode', () => {
  const source = (answer: number) => Buffer.from(`module.exports = ${answer};`);
  const cacheOf = (answer: number) => compileBundle('elsewhere.js', source(answer)).createCachedData();

  function answerWith(...cache: Buffer[]): unknown {
    return runBundle('a.js', scratch({ 'a.js': source(1), [cacheFileOf('a.js')]: Buffer.concat(cache) }));
  }

  it('is what runs, when it is filed under the same source', () => {
    assert.equal(answerWith(source(1), cacheOf(2)), 2);
  });

  it('is passed over when it is of another source of the same length, empty or not bytecode', () => {
    assert.equal(answerWith(source(2), cacheOf(2)), 1);
    assert.equal(answerWith(), 1);
    assert.equal(answerWith(source(1)), 1);
    assert.equal(answerWith(source(1), Buffer.alloc(500, 'x')), 1);
  });

  it('is not needed by the command, which writes none', () => {
    const installed = scratch();
    cpSync(join(REPOSITORY, 'dist'), installed, { recursive: true, filter: (file) => !file.endsWith('.cache') });
    const before = readdirSync(installed);
    const command = [join(installed, 'tornado-taint.js'), 'check'];
    const { status, stderr } = spawnSync(process.execPath, command, { cwd: scratch(SHOP), encoding: 'utf8' });
    assert.deepEqual([status, stderr], [1, '']);
    assert.deepEqual(readdirSync(installed), before);
  });
});
