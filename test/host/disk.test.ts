import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { MAX_FILE_BYTES, nodeDisk, writeAtomically } from '../../server/src/host/disk';
import { decode } from '../../server/src/host/encoding';
import { DEFAULT_CONFIG } from '../../server/src/project/config/model';
import { discoverFiles } from '../../server/src/project/discovery';
import { bytes, SAVED_FORMS, scratch } from './scratch';

describe('decoding', () => {
  const text = 'name = "naïve 日本 🌪"\nprint(name)\n';
  for (const [form, save] of Object.entries(SAVED_FORMS)) {
    it(`reads ${form}`, () => {
      const read = decode(save(text));
      assert.ok(read.kind === 'text' && read.problem === undefined);
      assert.equal(read.text.replace(/\r\n?/g, '\n').trimEnd(), text.trimEnd());
    });
  }

  const declared = [
    ['# -*- coding: latin-1 -*-', 'caf\xe9', 'café'],
    ['#!/usr/bin/python\n# vim: set fileencoding=cp1251 :', '\xef\xf0\xe8', 'при'],
    ['\r\n# coding=cp1252', '\x80\x93', '€“'],
    ['# coding: ISO_8859-15', '\xa4', '€'],
    ['# coding: koi8_r', '\xd0\xd2\xc9', 'при'],
    ['# coding: cp936', '\xd6\xd0\x81\x5c', '中乗'],
    ['# coding: shift_jis', '\x95\x5c', '表'],
    ['# coding: euc_jp', '\xc9\xbd', '表'],
    ['# coding: euc-kr', '\xc7\xd1', '한'],
    ['# coding: big5', '\xb3\x5c', '許'],
    ['# coding: utf-8-unix', '\xc3\xa9', 'é'],
    ['<meta charset="windows-1251">', '\xef\xf0\xe8', 'при'],
    ['<?xml version="1.0" encoding="GBK"?>', '\xd6\xd0', '中'],
  ];
  for (const [head, encoded, expected] of declared) {
    it(`follows ${JSON.stringify(head)}`, () => {
      assert.deepEqual(decode(bytes(`${head}\n'${encoded}'`)), { kind: 'text', text: `${head}\n'${expected}'` });
    });
  }

  const guessed: [string, string, string, RegExp][] = [
    ['undeclared legacy bytes', 'x\n"caf\xe9"', 'x\n"café"', /^Line 2 is not valid UTF-8.*Windows-1252/],
    ['a declaration after code', 'x\n# coding: cp1251\n\xe9', 'x\n# coding: cp1251\né', /^Line 3 is not valid/],
    ['a stray byte in UTF-8', '\xc3\xa9\xc3\xa9\xff', 'éé\ufffd', /read as UTF-8/],
    ['an unknown encoding', '# coding: rot13\nx', '# coding: rot13\nx', /'rot13' is not supported/],
    ['UTF-8 under another name', '# coding: gbk\n"\xe4\xb8\xad"', '# coding: gbk\n"中"', /not valid gbk/],
  ];
  for (const [what, content, expected, problem] of guessed) {
    it(`says what it made of ${what}`, () => {
      const read = decode(bytes(content));
      assert.ok(read.kind === 'text');
      assert.equal(read.text, expected);
      assert.match(read.problem ?? '', problem);
    });
  }

  it('keeps a text with a stray NUL', () => {
    const padded = `${text.repeat(5)}pad = "\0"\n`;
    assert.deepEqual(decode(Buffer.from(padded)), { kind: 'text', text: padded });
  });

  it('tells binary files from empty ones', () => {
    for (const content of [bytes('\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01'), Buffer.alloc(64)]) {
      assert.deepEqual(decode(content), { kind: 'unreadable', problem: 'The file is binary, not text.' });
    }
    assert.deepEqual(decode(Buffer.alloc(0)), { kind: 'text', text: '' });
  });
});

describe('the disk', () => {
  function problemOf(path: string): string {
    const read = nodeDisk.read(path);
    assert.equal(read.kind, 'unreadable');
    return read.problem;
  }

  it('reads a file at the size limit and names the limit above it', () => {
    const root = scratch({ 'at.py': '#'.repeat(MAX_FILE_BYTES), 'over.py': '#'.repeat(MAX_FILE_BYTES + 1) });
    assert.equal(nodeDisk.read(`${root}/at.py`).kind, 'text');
    assert.equal(problemOf(`${root}/over.py`), 'The file has 4.1 MB, over the limit of 4 MB.');
  });

  it('never throws or waits, whatever a path names', () => {
    const root = scratch({ 'b.py': '', 'a/c.py': '' });
    execFileSync('mkfifo', [`${root}/pipe`]);
    symlinkSync('loop', `${root}/loop`);
    symlinkSync('a', `${root}/link`);
    assert.match(problemOf(`${root}/pipe`), /not a regular file/);
    assert.match(problemOf(`${root}/loop`), /form a loop/);
    assert.match(problemOf(`${root}/a`), /folder/);
    assert.match(problemOf(`${root}/a\0b`), /cannot be read/);
    assert.equal(nodeDisk.read(`${root}/gone.py`).kind, 'missing');
    assert.equal(nodeDisk.read(`${root}/b.py/under.py`).kind, 'missing');
    assert.equal(nodeDisk.list(`${root}/pipe`), undefined);
    assert.equal(nodeDisk.realPath(`${root}/link/c.py`), `${root}/a/c.py`);
    assert.deepEqual(
      nodeDisk.list(root)?.map(({ name, kind, link }) => `${name} ${kind}${link ? ' link' : ''}`),
      ['a folder', 'b.py file', 'link folder link', 'loop other link', 'pipe other'],
    );
  });

  it('reports files and folders without permission', () => {
    const root = scratch({ 'open.py': '', 'closed.py': '', 'closed/a.py': '' });
    for (const folder of [dirname(root), root]) chmodSync(folder, 0o755);
    for (const name of ['closed', 'closed.py']) chmodSync(`${root}/${name}`, 0);
    // Permissions do not bind root, as whom containers often run tests.
    const isRoot = process.geteuid?.() === 0;
    if (isRoot) process.seteuid?.(65534);
    try {
      assert.equal(problemOf(`${root}/closed.py`), 'The file cannot be read: permission denied.');
      const { files, problems } = discoverFiles(nodeDisk, root, DEFAULT_CONFIG);
      assert.deepEqual(files, [`${root}/closed.py`, `${root}/open.py`]);
      assert.deepEqual(problems, [{ file: `${root}/closed`, message: 'The folder cannot be read.' }]);
    } finally {
      if (isRoot) process.seteuid?.(0);
      chmodSync(`${root}/closed`, 0o755);
    }
  });

  it('replaces a file in one step, through a link, leaving nothing behind', () => {
    const root = scratch({ 'real.json': 'old' });
    symlinkSync('real.json', `${root}/link.json`);
    const before = statSync(`${root}/real.json`).ino;
    writeAtomically(`${root}/link.json`, 'new');
    assert.equal(readFileSync(`${root}/real.json`, 'utf8'), 'new');
    assert.notEqual(statSync(`${root}/real.json`).ino, before);
    assert.ok(lstatSync(`${root}/link.json`).isSymbolicLink());
    assert.deepEqual(readdirSync(root), ['link.json', 'real.json']);
  });
});
