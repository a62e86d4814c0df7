/** The files in `written-by-0.1.0/` use every key of that release, and the verdicts below are the ones that it gave. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { app, check } from '../cli/command';
import { scratch } from '../host/scratch';

const EVALS = app('eval(self.request.body)  # note');

/** Each line's verdict depends on a setting. A comment gives the severity of its finding. */
const PROJECT: Record<string, string> = {
  'views.py': `import os, re
import broker, cleaning, ftfy, jobs, kit, warehouse
from company.web import BaseHandler

class Page(BaseHandler):
    def get(self):
        text = self.get_argument("a")
        self.redirect(text)  # warning
        re.compile(text)
        jobs.run(text)
        os.system(kit.same(text))  # error
        os.system(broker.receive())  # error
        os.system(broker.LAST)  # error
        os.system(broker.poll())  # error
        buffer = bytearray()
        broker.read_into(buffer)
        os.system(buffer)  # error
        warehouse.raw_query(sql=text)  # error
        warehouse.audit(int(self.get_argument("b")))  # error
        warehouse.send(text)  # error
        os.system(cleaning.word(text))
        os.system(ftfy.fix_text(text))  # error
        cleaning.require_word(text)
        os.system(text)
`,
  'rpc.py': 'import os\ndef cancel(order):\n    os.system(order)  # error\n',
  'lib/jobs.py': 'import os\ndef run(text):\n    os.system(text)  # error\n',
  'python/bin/python': '',
  'python/lib/python3.12/site-packages/kit.py': 'def same(text):\n    return text\n',
  'tests/test_page.py': EVALS,
  '.gitignore': 'generated/',
  'generated/page.py': EVALS,
  ...Object.fromEntries(
    ['scripts/a.py', 'a_pb2.py', 'unlisted.py'].map((name) => [name, app('eval(self.request.body)')]),
  ),
};

function written(name: string): Record<string, Buffer> {
  return { [name]: readFileSync(join(__dirname, 'written-by-0.1.0', name)) };
}

describe('a config file of 0.1.0', () => {
  const expected = Object.entries(PROJECT).flatMap(([file, text]) =>
    text.split('\n').flatMap((content, index) => {
      const severity = /# (error|warning|note)$/.exec(content)?.[1];
      return severity ? `${file}:${index + 1} ${severity}` : [];
    }),
  );

  for (const name of ['tornado-taint.toml', 'pyproject.toml']) {
    it(`opens whole as ${name}`, () => {
      const { findings, problems } = check(scratch({ ...PROJECT, ...written(name), ...written('rules.json') }));
      assert.deepEqual(problems, []);
      assert.deepEqual(
        findings.map(({ file, line, severity }) => `${file}:${line} ${severity}`).sort(),
        expected.sort(),
      );
      for (const label of ['Queue message', 'the audit log', 'Mail'])
        assert.ok(
          findings.some(({ message }) => message.includes(label)),
          label,
        );
    });
  }
});
