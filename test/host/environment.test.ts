import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { loadConfiguration, type ConfigurationOptions } from '../../server/src/host/configuration';
import { nodeDisk } from '../../server/src/host/disk';
import { scratch, write } from './scratch';

const UNIX = 'lib/python3.12/site-packages';
const WINDOWS = 'Lib/site-packages';

function libraryRoots(root: string, options: Partial<ConfigurationOptions> = {}): readonly string[] {
  return loadConfiguration({ root, variables: {}, ...options }, nodeDisk).config.libraryRoots;
}

describe('the Python environment', () => {
  for (const packages of [`.venv/${UNIX}`, `venv/${WINDOWS}`, 'env/lib/pypy3.10/site-packages']) {
    it(`is found at ${packages}`, () => {
      const root = scratch({ [`${packages}/a.py`]: '', '.env': 'KEY=1' });
      assert.deepEqual(libraryRoots(root), [`${root}/${packages}`]);
    });
  }

  it("is the project's own, then VIRTUAL_ENV, then CONDA_PREFIX", () => {
    const [active, conda, root] = [scratch({ [`${UNIX}/a.py`]: '' }), scratch({ [`${WINDOWS}/a.py`]: '' }), scratch()];
    const variables = { VIRTUAL_ENV: active, CONDA_PREFIX: conda };
    assert.deepEqual(libraryRoots(root), []);
    assert.deepEqual(libraryRoots(root, { variables: { ...variables, VIRTUAL_ENV: '' } }), [`${conda}/${WINDOWS}`]);
    assert.deepEqual(libraryRoots(root, { variables }), [`${active}/${UNIX}`]);
    write(root, { [`.venv/${UNIX}/a.py`]: '' });
    assert.deepEqual(libraryRoots(root, { variables }), [`${root}/.venv/${UNIX}`]);
  });

  it('can be named by its folder, its interpreter or its packages', () => {
    const top = scratch({
      [`u/${UNIX}/a.py`]: '',
      'u/bin/python': '',
      [`w/${WINDOWS}/a.py`]: '',
      'w/Scripts/python.exe': '',
      'w/python.exe': '',
    });
    symlinkSync('lib', `${top}/u/lib64`);
    const at = (path: string): readonly string[] => libraryRoots(`${top}/project`, { environment: `${top}/${path}` });
    for (const path of ['u', 'u/bin/python', `u/${UNIX}`]) assert.deepEqual(at(path), [`${top}/u/${UNIX}`]);
    for (const path of ['w/Scripts/python.exe', 'w/python.exe']) assert.deepEqual(at(path), [`${top}/w/${WINDOWS}`]);
    assert.deepEqual(at('u/missing'), []);
  });

  it('follows pyvenv.cfg and .pth files', () => {
    const top = scratch({ 'system/lib/python3.9/site-packages/a.py': '', 'editable/a.py': '', 'project/src/a.py': '' });
    write(`${top}/project/.venv`, {
      'pyvenv.cfg': `home = ${top}/system/bin\r\ninclude-system-site-packages = true\r\nversion = 3.9.2\r\n`,
      [`${UNIX}/left_over.py`]: '',
      'lib/python3.9/site-packages/links.pth': `import hooks\n${top}/editable\n${top}/project/src\n${top}/gone\n`,
    });
    assert.deepEqual(libraryRoots(`${top}/project`, { environment: '.venv' }), [
      `${top}/project/.venv/lib/python3.9/site-packages`,
      `${top}/system/lib/python3.9/site-packages`,
      `${top}/editable`,
    ]);
  });
});
