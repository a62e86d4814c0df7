/** Drives the built command, as a user would. */
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { scratch, type Files } from '../host/scratch';

export const REPOSITORY = join(__dirname, '../..');
export const COMMAND = join(REPOSITORY, 'dist/tornado-taint.js');

export interface Place {
  file: string;
  line: number;
  column: number;
}

export interface JsonFinding extends Place {
  rule: string;
  severity: string;
  message: string;
  endLine: number;
  endColumn: number;
  flows: {
    fingerprint: string;
    entry: string;
    routes: string[];
    access: string;
    cause: string;
    steps: (Place & { message: string })[];
  }[];
}

export interface JsonReport {
  findings: JsonFinding[];
  causes: (Place & { id: string; kind: string; rule: string; message: string })[];
  problems: { file: string; line: number; message: string }[];
  summary: { files: number; handlers: number; routes: number; entryPoints: number; complete: boolean };
}

/** The variables of the shell that runs the tests must not show through. */
export const CLEAN_ENVIRONMENT = { ...process.env, NO_COLOR: '', FORCE_COLOR: '', VIRTUAL_ENV: '', CONDA_PREFIX: '' };

export function run(cwd: string, args: string[], variables: Record<string, string> = {}) {
  const env = { ...CLEAN_ENVIRONMENT, ...variables };
  // A hang or a blow-up fails the test, not the machine.
  const node = ['--max-old-space-size=1024', '--require', join(__dirname, 'default-flags.cjs'), COMMAND, ...args];
  return spawnSync(process.execPath, node, { cwd, env, encoding: 'utf8', timeout: 50_000, maxBuffer: 2 ** 28 });
}

export function check(cwd: string, ...args: string[]): JsonReport {
  const { status, stdout, stderr } = run(cwd, ['check', '--format', 'json', ...args]);
  assert.ok(status === 0 || status === 1, `exit ${status}: ${stderr}`);
  return JSON.parse(stdout);
}

/** `store.py:5 sql-injection` */
export function found({ findings }: JsonReport): string[] {
  return findings.map(({ file, line, rule }) => `${file}:${line} ${rule}`);
}

/** Exactly the lines that end in `# finding: RULE` are reported, and nothing is a problem. */
export function expectMarked(files: Record<string, string>, ...args: string[]): JsonReport {
  const marked = Object.entries(files).flatMap(([name, text]) =>
    text.split('\n').flatMap((content, index) => {
      const rule = /# finding: ([a-z-]+)$/.exec(content)?.[1];
      return rule ? `${name}:${index + 1} ${rule}` : [];
    }),
  );
  const report = check(scratch(files), ...args);
  assert.deepEqual(found(report).sort(), marked.sort());
  assert.deepEqual(report.problems, []);
  return report;
}

/** An app of one handler. The body's first line is line 6. */
export function app(body: string, imports = 'import os'): string {
  const lines = body.replace(/^\n/, '').split('\n');
  return `${imports}
import tornado.web

class Page(tornado.web.RequestHandler):
    def get(self):
${lines.map((line) => `        ${line}`).join('\n')}

app = tornado.web.Application([("/page", Page)])
`;
}

/** A flow from views.py:7 through views.py:8 to store.py:5. */
export const SHOP = {
  'main.py': `import tornado.web
from views import Users

app = tornado.web.Application([("/users", Users)])
`,
  'views.py': `import tornado.web
import store


class Users(tornado.web.RequestHandler):
    def get(self):
        name = self.get_query_argument("name")
        store.find(name)
`,
  'store.py': `import sqlite3

def find(name):
    db = sqlite3.connect("shop.db")
    db.execute("SELECT * FROM users WHERE name = '" + name + "'")
`,
} satisfies Files;

export const SHOP_FINDING = 'store.py:5 sql-injection';

export function under(folder: string, files: Files): Files {
  return Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));
}
