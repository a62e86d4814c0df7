/** One feature's handlers. Each kind is safe as a rule, and has a flawed form whose sink is marked `# flaw: RULE`. */

interface Kind {
  readonly suffix: string;
  readonly pattern: string;
  readonly code: (name: string, feature: string, flawed: boolean) => string;
}

const KINDS: readonly Kind[] = [
  {
    suffix: 'Page',
    pattern: '',
    code: (name, feature, flawed) => `class ${name}(PageHandler):
    """Lists the entries that match a search."""

    @tornado.web.authenticated
    def get(self):
        query = tidy(self.get_argument("q", ""))
        order = self.get_argument("order", "name")
        if order not in service.ORDERS:
            order = "name"
        offset, limit = self.window()
        entries = service.search(query, order, offset, limit)
        if not entries:
            self.write("Nothing matches " + ${flawed ? 'query)  # flaw: xss' : 'xhtml_escape(query))'}
            return
        self.render("${feature}.html", entries=entries, query=query)
`,
  },
  {
    suffix: 'Api',
    pattern: '/([0-9]+)',
    code: (name, feature, flawed) => `class ${name}(ApiHandler):
    def get(self, key):
        entry = service.load(key)
        if entry is None:
            raise tornado.web.HTTPError(404)
        self.reply(entry.describe())

    @needs_role("editor")
    def put(self, key):
        data = self.payload()
        entry = models.Entry(key, data["name"], data.get("price", 0))
        faults = entry.faults()
        if faults:
            return self.reply({"faults": faults}, 400)
        service.save(entry)
        self.reply(entry.describe())

    @needs_role("admin")
    def delete(self, key):
        reason = self.get_argument("reason", "")
        ${
          flawed
            ? `db.connection.execute(f"UPDATE ${feature} SET gone = '{reason}' WHERE id = {key}")  # flaw: sql-injection`
            : `db.change("UPDATE ${feature} SET gone = ? WHERE id = ?", reason, key)`
        }
        self.reply({"deleted": key})
`,
  },
  {
    suffix: 'Download',
    pattern: '/(.+)',
    code: (name, _feature, flawed) => `class ${name}(BaseHandler):
    async def get(self, name):
        path = ${flawed ? 'os.path.join' : 'under'}(service.FOLDER, name)
        self.set_header("Content-Type", "application/octet-stream")
        with open(path, "rb") as stream:${flawed ? '  # flaw: path-traversal' : ''}
            while chunk := stream.read(65536):
                self.write(chunk)
                await self.flush()
`,
  },
  {
    suffix: 'Export',
    pattern: '/(?P<kind>csv|pdf)',
    code: (name, _feature, flawed) => `class ${name}(ApiHandler):
    @needs_role("editor")
    async def post(self, kind):
        title = ${flawed ? 'tidy' : 'require_slug'}(self.get_body_argument("title"))
        totals = await service.totals(self.get_arguments("tag"))
        command = "make-report --%s --title=%s" % (kind, title)
        status = subprocess.call(command, shell=True)${flawed ? '  # flaw: command-injection' : ''}
        self.reply({"status": status, "totals": totals})
`,
  },
];

const IMPORTS = `import os
import subprocess

import tornado.web
from tornado.escape import xhtml_escape

from shop.core import db
from shop.core.base import ApiHandler, BaseHandler, PageHandler, needs_role
from shop.core.text import require_slug, tidy, under

from . import models, service
`;

/** One handler in so many is flawed. Prime, so that every kind has its turn. */
const FLAWED_EVERY = 13;

/** `first` is the number of the first handler in the whole project. */
export function handlersModule(feature: string, first: number, count: number): string {
  const handlers = Array.from({ length: count }, (_, index) => {
    const number = first + index;
    const { suffix, pattern, code } = KINDS[index % KINDS.length];
    const name = `${suffix}${number}`;
    return {
      code: code(name, feature, number % FLAWED_EVERY === 0),
      route: `    (r"/${feature}/${name.toLowerCase()}${pattern}", ${name}, {"section": "${feature}"}),\n`,
    };
  });
  const routes = `routes = [\n${handlers.map(({ route }) => route).join('')}]\n`;
  return [IMPORTS, ...handlers.map(({ code }) => code), routes].join('\n\n');
}

export const PAGE = `{% extends "layout.html" %}
{% block body %}
<h1>Results for {{ query }}</h1>
<ul>
  {% for entry in entries %}
  <li><a href="{{ entry.key }}">{{ entry.name }}</a></li>
  {% end %}
</ul>
{% end %}
`;
