import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { nodeDisk } from '../../server/src/host/disk';
import { DEFAULT_CONFIG, type Config } from '../../server/src/project/config/model';
import { discoverFiles, isAnalysed, MAX_FILES } from '../../server/src/project/discovery';
import type { Disk, FolderEntry } from '../../server/src/project/disk';
import { scratch, type Files } from './scratch';

interface Layout {
  analysed: string[];
  leftOut: string[];
  others?: Files;
  config?: Partial<Config>;
  under?: string;
}

/** Both ways of asking must give the same verdicts. */
function expectLayout({ analysed, leftOut, others, config: settings, under = '' }: Layout): void {
  const all = [...analysed, ...leftOut];
  const top = scratch({ ...Object.fromEntries(all.map((name) => [under + name, ''])), ...others });
  const root = `${top}/${under}`.slice(0, -1);
  const config = { ...DEFAULT_CONFIG, ...settings };
  const { files, problems } = discoverFiles(nodeDisk, root, config);
  assert.deepEqual(files, analysed.map((name) => `${root}/${name}`).sort());
  assert.deepEqual(problems, []);
  assert.deepEqual(
    all.filter((name) => isAnalysed(nodeDisk, root, config, `${root}/${name}`)),
    analysed,
  );
}

describe('discovery', () => {
  it('leaves out environments, dependencies, hidden folders and build output', () => {
    expectLayout({
      analysed: ['app.py', 'env/settings.py', 'dist/__init__.py', 'handlers/build/start.py'],
      leftOut: [
        'py311/bin/run.py',
        'conda/lib/os.py',
        'web/node_modules/x/gyp.py',
        '.tox/a.py',
        '.#app.py',
        'build/lib/app.py',
        'sub/dist/a.py',
        'x.egg-info/a.py',
        'lib/site-packages/a.py',
        'notes.txt',
      ],
      others: { 'py311/pyvenv.cfg': '', 'conda/conda-meta/history': '', 'sub/pyproject.toml': '' },
    });
  });

  it('leaves out tests unless asked', () => {
    const tests = ['tests/a.py', 'app/test/b.py', 'test_a.py', 'app/web_test.py', 'conftest.py'];
    const lookAlikes = ['latest.py', 'contest/a.py', 'testimonials.py', 'test.py'];
    expectLayout({ analysed: lookAlikes, leftOut: tests });
    expectLayout({ analysed: [...lookAlikes, ...tests], leftOut: [], config: { includeTests: true } });
  });

  it('honours nested .gitignore files, the innermost first', () => {
    expectLayout({
      analysed: ['a/top.py', 'a/keep_gen.py', 'a/out/back.py', 'local.py', 'Scratch.py'],
      leftOut: ['top.py', 'x_gen.py', 'a/y_gen.py', 'out/a.py', 'a/local.py', 'a/out/z_gen.py', 'scratch.py'],
      others: {
        '.gitignore': '\ufeff/top.py\r\n*_gen.py\r\n[z-a\\\r\n[z-a]\r\nout/\r\nscratch.py\r\n',
        'a/.gitignore': '# here\n!keep_gen.py\n!out/\nlocal.py',
      },
    });
  });

  it("honours the repository's .gitignore above the root", () => {
    const others = { '.git/HEAD': '', '.gitignore': 'local.py' };
    expectLayout({ under: 'services/shop/', analysed: ['app.py'], leftOut: ['local.py'], others });
  });

  for (const under of ['tests/app/', 'lib/dist-packages/app/', '.cache/', 'ignored/', 'emptied/', 'node_modules/a/']) {
    it(`analyses a root at ${under}`, () => {
      const others = { '.git/HEAD': '', '.gitignore': 'ignored/\nemptied/**' };
      expectLayout({ under, analysed: ['app.py', 'pkg/a.py'], leftOut: [], others });
    });
  }

  it('applies include and exclude, where ! brings a file or folder back', () => {
    expectLayout({
      analysed: ['src/a.py', 'src/generated/b.py', 'src/ab_test.py'],
      leftOut: ['other.py', 'src/old/c.py', 'src/d_pb2.py'],
      others: { '.gitignore': 'generated/' },
      config: { include: ['src/'], exclude: ['old/', '*_pb2.py', '!generated/', '!ab_test.py'] },
    });
  });

  it('judges files that do not exist yet', () => {
    const root = scratch();
    const verdicts = ['new/a.py', 'tests/a.py', '../a.py'].map((name) =>
      isAnalysed(nodeDisk, root, DEFAULT_CONFIG, `${root}/${name}`),
    );
    assert.deepEqual(verdicts, [true, false, false]);
  });

  it('takes a lone file, and the file of an entry point wherever it lies', () => {
    const root = scratch({ 'tests/test_a.py': '', 'tests/b.py': '' });
    const file = `${root}/tests/test_a.py`;
    assert.deepEqual(discoverFiles(nodeDisk, file, DEFAULT_CONFIG).files, [file]);
    assert.deepEqual(
      discoverFiles(nodeDisk, root, { ...DEFAULT_CONFIG, entryPoints: [{ kind: 'file', file }] }).files,
      [file],
    );
  });

  it('follows links, takes each file once by its real path, and ends loops', () => {
    const top = scratch({ 'root/real/a.py': '', 'shared/b.py': '', 'beside.py': '' });
    const root = `${top}/root`;
    const links = {
      alias: 'real',
      'also.py': 'real/a.py',
      'real/loop': '.',
      up: '..',
      one: '../shared',
      two: '../shared',
    };
    for (const [name, target] of Object.entries(links)) symlinkSync(target, `${root}/${name}`);
    symlinkSync('../root', `${top}/shared/back`);
    assert.deepEqual(discoverFiles(nodeDisk, root, DEFAULT_CONFIG).files, [`${root}/one/b.py`, `${root}/real/a.py`]);
    const names = ['alias/a.py', 'also.py', 'one/b.py', 'two/b.py', 'up/beside.py'];
    assert.deepEqual(
      names.filter((name) => isAnalysed(nodeDisk, root, DEFAULT_CONFIG, `${root}/${name}`)),
      ['one/b.py'],
    );
  });

  it('stops at the limit on files, and says where', () => {
    const entries = Array.from({ length: MAX_FILES + 5 }, (_, index): FolderEntry => ({
      name: `m${index}.py`,
      kind: 'file',
      link: false,
    }));
    const disk: Disk = { read: () => ({ kind: 'missing' }), list: () => entries, realPath: (path) => path };
    const { files, problems } = discoverFiles(disk, 'c:/app', DEFAULT_CONFIG);
    assert.equal(files.length, MAX_FILES);
    assert.deepEqual(
      problems.map(({ file }) => file),
      [`c:/app/m${MAX_FILES}.py`],
    );
    assert.match(problems[0].message, /limit of 20000 Python files/);
  });
});
