/** What every part of the generated project shares: base classes, helpers and the page layout. */

const BASE = `import functools
import json
import logging

import tornado.web

from shop.core import db
from shop.core.cache import Cache

log = logging.getLogger(__name__)
sessions = Cache(1000)


def needs_role(role):
    """Lets only users with the role through."""

    def decorate(method):
        @functools.wraps(method)
        def checked(self, *args, **kwargs):
            user = self.current_user
            if not user or role not in user["roles"]:
                raise tornado.web.HTTPError(403)
            return method(self, *args, **kwargs)

        return checked

    return decorate


class BaseHandler(tornado.web.RequestHandler):
    def initialize(self, section="shop"):
        self.section = section

    def set_default_headers(self):
        self.set_header("X-Frame-Options", "DENY")
        for name, value in self.settings.get("headers", {}).items():
            self.set_header(name, value)

    def prepare(self):
        self.request_id = self.request.headers.get("X-Request-Id", "")
        log.debug("%s %s %s", self.request_id, self.request.method, self.request.path)

    def get_current_user(self):
        token = self.get_cookie("session")
        if not token:
            return None
        return sessions.get(token) or db.one("SELECT * FROM users WHERE token = ?", token)

    def write_error(self, status_code, **kwargs):
        self.finish({"status": status_code, "request": self.request_id})

    def on_finish(self):
        log.info("%s took %.1f ms", self.request_id, 1000 * self.request.request_time())


class PagingMixin:
    page_size = 50

    def window(self):
        try:
            page = int(self.get_argument("page", "0"))
        except ValueError:
            raise tornado.web.HTTPError(400, "page must be a number")
        return max(page, 0) * self.page_size, self.page_size


class PageHandler(PagingMixin, BaseHandler):
    def get_template_namespace(self):
        namespace = super().get_template_namespace()
        namespace.update(section=self.section)
        return namespace


class ApiHandler(PagingMixin, BaseHandler):
    def set_default_headers(self):
        super().set_default_headers()
        self.set_header("Content-Type", "application/json")

    def payload(self):
        try:
            return json.loads(self.request.body)
        except ValueError:
            raise tornado.web.HTTPError(400, "the body must be JSON")

    def reply(self, data, status=200):
        self.set_status(status)
        self.finish(json.dumps(data))
`;

const DB = `import sqlite3

connection = sqlite3.connect("shop.db")


def rows(sql, *values):
    cursor = connection.cursor()
    try:
        cursor.execute(sql, values)
        return cursor.fetchall()
    finally:
        cursor.close()


def one(sql, *values):
    found = rows(sql, *values)
    return found[0] if found else None


def change(sql, *values):
    with connection:
        return connection.execute(sql, values).rowcount
`;

const CACHE = `class Cache:
    def __init__(self, size):
        self.size = size
        self.entries = {}

    def get(self, key):
        return self.entries.get(key)

    def put(self, key, value):
        if len(self.entries) >= self.size:
            self.entries.clear()
        self.entries[key] = value
`;

const TEXT = `import os
import re

import tornado.web

SLUG = re.compile(r"[a-z0-9-]+")


def tidy(text, limit=200):
    return text.strip()[:limit]


def require_slug(text):
    if not SLUG.fullmatch(text):
        raise tornado.web.HTTPError(400, "not a valid name")
    return text


def under(root, name):
    path = os.path.realpath(os.path.join(root, name))
    if not path.startswith(root + os.sep):
        raise tornado.web.HTTPError(404)
    return path
`;

const LAYOUT = `<!doctype html>
<html>
  <head><title>{{ section }}</title></head>
  <body>{% block body %}{% end %}</body>
</html>
`;

export const CORE: Readonly<Record<string, string>> = {
  'pyproject.toml': '[project]\nname = "shop"\ndependencies = ["tornado"]\n',
  'shop/__init__.py': '',
  'shop/core/__init__.py': '',
  'shop/core/base.py': BASE,
  'shop/core/cache.py': CACHE,
  'shop/core/db.py': DB,
  'shop/core/text.py': TEXT,
  'shop/templates/layout.html': LAYOUT,
};

export function mainModule(areas: readonly string[]): string {
  return `import os

import tornado.ioloop
import tornado.web

${areas.map((area) => `from shop import ${area}`).join('\n')}

AREAS = [
${areas.map((area) => `    ${area},`).join('\n')}
]


def make_app():
    routes = []
    for area in AREAS:
        routes.extend(area.routes)
    return tornado.web.Application(
        routes,
        template_path=os.path.join(os.path.dirname(__file__), "templates"),
        headers={"Cache-Control": "no-store"},
        login_url="/login",
    )


if __name__ == "__main__":
    make_app().listen(8888)
    tornado.ioloop.IOLoop.current().start()
`;
}

export function areaModule(area: string, features: readonly string[]): string {
  return `${features.map((feature) => `from .${feature} import handlers as ${feature}_handlers`).join('\n')}

routes = [
    ("/${area}" + pattern, *rest)
    for pattern, *rest in (
        ${features.map((feature) => `${feature}_handlers.routes`).join('\n        + ')}
    )
]
`;
}
