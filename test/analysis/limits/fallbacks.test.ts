/** What is still found, and how it is worded, once the analysis has run short. */
import assert from 'node:assert/strict';
import { assertLabels } from '../labels';
import { lines } from './fixture';
import { padding, project, SAFE, UNSAFE } from './padded-apps';

describe('a wide dispatch in a loop', () => {
  it('is found to reach the last of its targets in a later round', async () => {
    const steps = lines(20, (i) => `def step${i}(job):\n${padding(60)}\n    job["next"] = job["word"]`);
    const last = `def last(job):\n    os.system(job["next"])${UNSAFE}`;
    const table = `STEPS = [${lines(20, (i) => `step${i},`)} last]`;
    const body = 'job = {"word": x, "next": "ls"}\nwhile vendor.more():\n    STEPS[vendor.pick()](job)';
    await assertLabels(project(`${steps}\n${last}\n${table}`, body));
  });
});

describe('past the limit on steps', () => {
  const burners = lines(14, (i) => `def burn${i}(text):\n${lines(1000, () => `    ${'len(text), '.repeat(8)}`)}`);
  const burn = lines(14, (i) => `burn${i}(x)`);
  const hitsTheLimit = (workspace) =>
    assert.match(
      workspace
        .problems()
        .map(({ message }) => message)
        .join(),
      /limit on analysis steps/,
    );

  it('a function is still followed when input first comes to it, or to another of its parameters', async () => {
    const top = `${burners}\ndef late(text):\n${padding(5)}\n    os.system(text)${UNSAFE}\ndef run(log, tool):\n${padding(5)}\n    os.system(tool)${UNSAFE}`;
    hitsTheLimit(await assertLabels(project(top, `run(x, "ls")\n${burn}\nburn0(x)\nlate(x)\nrun("log", x)`)));
  });

  it('so is an inherited method, for another class', async () => {
    const base = `class Base:\n    def go(self, text):\n${padding(60, ' '.repeat(8))}\n        self.act(text)\n    def act(self, text):\n        pass`;
    const top = `${burners}\n${base}\nclass Shell(Base):\n    def act(self, text):\n        os.system(text)${UNSAFE}`;
    hitsTheLimit(await assertLabels(project(top, `Base().go(x)\n${burn}\nburn0(x)\nShell().go(x)`)));
  });

  it('a small function is followed again', async () => {
    const top = `${burners}\ndef tool(text):\n    return "ls"`;
    hitsTheLimit(await assertLabels(project(top, `tool(x)\n${burn}\nburn0(x)\nos.system(tool(x))${SAFE}`)));
  });

  it('the error page is still followed', async () => {
    const top = `${burners}\ndef page(text):\n${padding(5)}\n    return tornado.escape.xhtml_escape(text)`;
    const files = project(top, `page(x)\n${burn}\nburn0(x)\nraise ValueError(x)`);
    const hook = `    def write_error(self, status, exc_info):\n        self.write(page(exc_info[1].args[0]))  # ok: xss\n`;
    hitsTheLimit(await assertLabels({ 'app.py': files['app.py'].replace('    def post', `${hook}$&`) }));
  });
});

describe('a finding that rests on a merged value', () => {
  it('is a warning that says so', async () => {
    const quoted = lines(20, (i) => `"run ${i} " + shlex.quote(self.get_argument("a${i}")) + " now",`).replaceAll(
      '\n',
      ' ',
    );
    const body = `os.system([${quoted} x][os.getpid()])  # warning: command-injection "'x' of POST / reaches a shell command as one of many values that were merged"`;
    await assertLabels(project('', body));
  });
});
