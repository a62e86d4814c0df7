/** Builds an app around one flow, and the harmless code that makes it costly. */
import { lines } from './fixture';

export const UNSAFE = '  # expect: command-injection';
export const SAFE = '  # ok: command-injection';

export function project(top: string, body: string) {
  const verb = `x = self.get_argument("x")\n${body}`.replace(/^/gm, ' '.repeat(8));
  const imports = 'import contextvars, os, shlex, vendor\nimport tornado.web';
  const page = `class Page(tornado.web.RequestHandler):\n    def post(self):\n${verb}`;
  return { 'app.py': `${imports}\n${top}\n${page}\ntornado.web.Application([("/", Page)])\n` };
}

/** Statements that make a function costly and do nothing else. */
export const padding = (size: number, indent = '    ') => lines(size, (i) => `${indent}unused = len("w${i}")`);
