/** Parses Python, shows its trees, and holds the sample that the tests damage. */
import type { Code } from '../../server/src/syntax/ast';
import { type PythonFile, loadPythonParser } from '../../server/src/syntax/python';
import { walk } from '../../server/src/syntax/walk';

export async function parse(text: string): Promise<PythonFile> {
  return (await loadPythonParser()).parse('app.py', text);
}

/** A compact spelling of a tree: `kind(field field)`, without ids and absent fields. */
export function show(node: unknown): string {
  if (Array.isArray(node)) return `[${node.map(show).join(' ')}]`;
  if (typeof node !== 'object' || node === null) return String(node);
  const fields = new Map<string, unknown>(Object.entries(node));
  const kind = fields.get('kind');
  if (kind === 'name') return String(fields.get('name'));
  if (kind === 'constant' || kind === 'expression') return show(fields.get('value'));
  const shown = [...fields]
    .filter(([name, value]) => name !== 'id' && name !== 'kind' && value !== undefined && value !== false)
    .map(([name, value]) => {
      if (value === true) return name;
      if (name !== 'parts' || !Array.isArray(value)) return show(value);
      return value.map((part) => (typeof part === 'string' ? JSON.stringify(part) : show(part))).join(' ');
    });
  return `${typeof kind === 'string' ? kind : ''}(${shown.join(' ')})`;
}

/** `code` and every code inside it, all lowered. */
export function allCodes(code: Code): Code[] {
  const codes = [code];
  walk(code.body(), (node) => {
    if (node.kind === 'function' || node.kind === 'lambda') codes.push(...allCodes(code.file.code(node.signature.key)));
  });
  return codes;
}

export function spans(code: Code): [number, number, number][] {
  const found: [number, number, number][] = [];
  walk(code.body(), ({ id }) => void found.push([id, code.span(id).start, code.span(id).end]));
  return found;
}

/** The tree with each node's place for its id, since ids depend on the edits that led to it. */
function withSpans(code: Code): string {
  return JSON.stringify(code.body(), (key, value: unknown) =>
    key === 'id' && typeof value === 'number' ? code.span(value) : value instanceof Set ? [...value] : value,
  );
}

/** All that a file tells its readers. */
export function snapshot(file: PythonFile): unknown {
  const codes = allCodes(file.top).map((code) => [code.key, code.qualifiedName, withSpans(code), code.extent()]);
  return { codes, problems: file.problems() };
}

export const SAMPLE = `"""A small app."""
import os, tornado.web as web
from . import db

LIMITS = {
    "page": 10,  # rows
    "sort": lambda row: row[0],
}

def timed(method):
    """Logs how long a method takes."""
    def wrapper(self, *args, **kwargs):
        try:
            return method(self, *args, **kwargs)
        finally:
            log(f"{method.__name__!r:>20} took {clock() - start}")
    return wrapper

class Users(web.RequestHandler):
    """Lists users.

    Don't call it from a template.
    """

    @timed
    async def get(self, team: str = None):
        name = self.get_argument("name", "")
        if not name: return
        rows = await db.query("""
            SELECT * FROM users
            WHERE name = '%s'
        """ % name)
        for row in rows:
            self.write({"id": row.id, "tags": [t for t in row.tags if t]})

    def post(self):
        '''Saves an upload.'''
        with open(os.path.join(ROOT, self.get_argument("f")), "wb") as out:
            out.write(self.request.body)

    def delete(self):
        """Removes a user."""
        match self.request.path.split("/"):
            case [_, "users", name]:
                db.remove(name)

def make_app():
    return web.Application([(r"/users/(\\w+)", Users)])
`;

/** Pieces of Python, whole and broken, for random edits. */
export const FRAGMENTS = [
  ...'( ) [ ] { } " \' """ f"{ : , . = + * ** \\ # @ ; ` x 1 := -> \t \r \r\n \f é 😀 \0'.split(' '),
  ...'def class if else elif for in try except lambda return yield print exec type match case as not await async'
    .split(' ')
    .map((word) => ` ${word} `),
  ...[' ', '    ', '\n', '\n    ', '\n        ', '\ndef post(self):\n    ', '\n    def get(self): pass\n', 'x = y\n'],
];
