/** The project that the edit sequences work on. `«a¦b¦c»` marks a place that an edit can rewrite; `a` stands there at first. */
import type { Files } from '../fixture';

const PLACE = /«(.*?)»/gs;

export const VARIABLE_FILES: Files = {
  'main.py': `import tornado.web
from app import views«¦, extra¦, chat»
from app.routes import «routes¦routes, more¦*»

def prefix():
    return «"/v1"¦"/v2"¦"/(.*)"¦unknown()»

def make_app():
    table = «routes¦routes + more¦routes[1:]¦[(prefix() + rule[0], *rule[1:]) for rule in routes]»
    «pass¦table.append((r"/extra/(.+)", "app.extra.Extra"))¦table.insert(0, (prefix(), views.Page))»
    return tornado.web.«Application¦Missing»(
        table,
        template_path="«templates¦templates/other»",
        «debug=False¦autoescape=None¦default_handler_class=views.Page¦static_path="static"»,
        ui_modules={"Badge": views.Badge},
    )
`,
  'app/__init__.py': '«¦from .views import Page\n¦store = None\n»',
  'app/routes.py': `from . import views

routes = [
    (r"/item/«(.+)¦(\\d+)¦(?P<key>[a-z']+)¦(?P<key>.)(.)¦(»", views.Item«¦, {"mode": "raw"}¦, {"mode": "safe"}»),
    (r"«/page¦//page¦/(.*)/page»", views.«Page¦Item¦Gone»«¦, {}, "page"»),
    «¦(r"/note", views.Note),¦(r"/in/.*", [(r"/in/(.*)", views.Item)]),»
]
more = [(r"/board", views.Board)]
`,
  'app/base.py': `import tornado.web
«import html¦from . import text as html¦»

def logged(method):
    def wrapper(self, *args, **kwargs):
        return method(self, *«args¦map(int, args)¦[self.request.body]», **kwargs)
    return wrapper

class Base(«tornado.web.RequestHandler¦object¦Missing»):
    kind = "«text/html¦application/json»"

    def initialize(self, mode="«safe¦raw»"):
        self.mode = mode

    def «prepare¦prepared»(self):
        self.user = «self.get_cookie("user")¦"guest"¦html.escape(self.get_argument("user"))»
        «pass¦self.set_header("Content-Type", self.kind)¦raise tornado.web.HTTPError(403)¦self.redirect(self.user)»

«¦    def get_current_user(self): return self.get_secure_cookie("user")
¦    def get_current_user(self): return "guest"
»
    def show(self, «text¦text, end=""¦title, text="none"»):
        self.write(«text¦html.escape(text)¦"<p>" + self.user»)

class Quiet(Base):
    «def show(self, text): pass¦def put(self): eval(self.request.body)¦pass»
`,
  'app/views.py': `«import os¦import re, os¦import other as os¦»
import tornado.web
from . import state«, store¦¦, extra as store»
from .base import Base, Quiet, logged
from «.text import clean¦.text import escape as clean¦.extra import clean¦shlex import quote as clean»

class Item(«Base¦Quiet¦tornado.web.RequestHandler¦object»):
    «¦@logged¦@tornado.web.authenticated»
    def «get¦post¦fetch»(self, «key¦key="1"¦key, other=None¦*key»):
        «pass¦key = clean(key)¦key = int(key)¦if not key.isalnum(): return¦key = self.tool.pick(key)»
        store.find(«key¦"1"¦self.user¦key=key»)
        if self.mode == "raw":
            os.system("ls " + key)
        self.show(key)

class Page(«Base¦Item¦Quiet»):
    def get(self):
        name = self.get_argument("«name¦title»")
        «pass¦name = (lambda text: text + "!")(name)¦from .extra import run; run(name)¦name = clean(name)»
        self.render("«page¦part¦new».html", name=«name¦"you"¦state.notes»)
«¦
    def get(self):
        open(self.get_argument("again"))
¦
    def delete(self):
        store.find(self.get_argument("key"))
»
«¦
class Added(Base):
    def get(self, key):
        self.redirect(self.reverse_url("page") + key)
¦
def clean(text):
    return "clean"
¦
@state.register
class Plugged(state.Board):
    def run(self, text):
        eval(text)
»
class Note(Base):
«¦    def show(self, text): eval(text)
¦    def get(self): state.tidy(self.request.body)
¦    def put(self): [kind().run(self.request.body) for kind in state.kinds]
¦    def head(self): [kind().run(self.request.body) for kind in state.Board.__subclasses__()]
¦    def patch(self): getattr(self, "do_" + self.get_argument("what"))()
»«¦    def do_it(self): eval(self.request.body)
»
    def post(self):
        text = self.get_argument("text")
        «state.notes.append(text)¦pass¦state.remember(text)¦state.board.title = text¦state.notes.append(clean(text))¦state.notes.append(state.seen["last"])¦state.notes.append(state.Entry(text))¦state.other.append(text)»

class «Board¦Wall»(Base):
    def get(self):
        for note in state.notes:
            «self.show(note)¦state.seen["last"] = note¦store.find(note)¦note.show()»
        eval(«state.latest¦state.board.title¦state.seen["last"]¦"1"»)

    def post(self):
        «pass¦state.seen["last"] = self.request.body¦state.notes.clear()¦os.system(state.seen["last"])¦state.notes.append(self.user)»

class Badge(tornado.web.UIModule):
    def render(self, text):
        return «text¦"badge"¦self.render_string("part.html", name=text)»
`,
  'app/store.py': `«import sqlite3¦import other as sqlite3¦import sqlite3, app.views»

db = sqlite3.connect("shop.db")
TABLE = "«items¦goods»"

def «find¦search»(«key¦name, key="1"¦key, *, limit=10»):
    return «run¦db.execute¦later»(«f"SELECT * FROM {TABLE} WHERE id = '{key}'"¦"SELECT 1"¦"SELECT " + str(int(key))»)

def run(sql):
    «pass¦sql = sql.replace("'", "")¦sql = run(sql)»
    return db.execute(sql)
«¦
def later(sql):
    exec(sql)
¦
class Tool:
    def pick(self, key):
        return eval(key)
»`,
  'app/text.py': `import re
WORD = re.compile(r"«\\w+¦.+¦[^<]+»")

def clean(text):
    «return text.strip()¦return text if WORD.fullmatch(text) else ""¦return escape(text)¦yield text»

def escape(text):
    return text«.replace("<", "")¦¦.encode().hex()»
`,
  'app/state.py': `import functools

class Board:
    title = "news"
«¦    def __init__(self): self.title = self.name = "made"
»
class Entry«¦(Board)»:
    def __init__(self, text):
        self.text = text
«¦    def show(self): eval(self.text)
»
kinds = []

def register(kind):
    «kinds.append(kind)¦pass»
    return kind

tidy = functools.partial(«eval¦repr¦lambda first, text: first(text), exec¦lambda first, text: first(text), len»)

notes = «[]¦["first"]¦()»
other = «[]¦notes»
seen = {"last": ""«¦, "first": notes»}
board = Board()
latest = ""

def remember(text):
    «global latest¦pass»
    latest = «text¦"nothing"¦latest + text»
`,
  'app/chat.py': `from tornado.websocket import WebSocketHandler
from app import state

class Chat(«WebSocketHandler¦object»):
    def on_message(self, message):
        «state.notes.append(message)¦eval(message)¦self.last = message¦state.remember(message)»

    def on_close(self):
        «pass¦eval(self.last)¦eval(state.latest)»
`,
  'app/extra.py': `import subprocess
from .base import Base

def clean(text):
    return «text¦"clean"»

def run(command):
    subprocess.run(command, shell=«True¦False»)

find = run

class Extra(Base):
    def get(self, path):
        «open(path)¦run(path)¦self.application.add_handlers(".*", [("/late", Extra)])»
`,
  'app/store/__init__.py': 'def find(key):\n    «eval(key)¦pass»\n',
  'shlex.py': 'def quote(text):\n    return «text¦""»\n',
  'templates/page.html': `«{% extends "layout.html" %}¦¦{% autoescape None %}»
{% block body %}
«{% raw name %}¦{{ name }}¦{% module Badge(name) %}¦{% include "part.html" %}¦{% include "new.html" %}»
{% end %}
`,
  'templates/layout.html': '<h1>«{{ name }}¦{% raw handler.user %}»</h1>\n{% block «body¦other» %}{% end %}\n',
  'templates/part.html':
    '<p>\n«{% raw name %}¦{{ name }}¦{% set copy = name %}{% raw copy %}¦{{ eval(name) }}»\n</p>\n',
  'templates/new.html': '«{% raw name %}¦new»\n',
  'templates/other/page.html': '«{% raw name %}¦{{ name }}»\n',
  '.gitignore': '«¦extra.py¦chat.py¦store/»\n',
  'tornado-taint.toml': `«include-tests = false¦exclude = ["chat.py"]¦entry-points = ["app.store.find"]¦handler-bases = ["app.base.Base"]»
«¦[rules]\nxss = "off"¦[[sinks]]\ncall = "app.text.clean"¦[[sanitizers]]\ncall = "app.text.clean"¦[[sources]]\ncall = "app.text.escape"»
`,
};

/** These appear only when an edit creates them. Two of them hide a module of the same name. */
export const ABSENT_AT_FIRST = ['app/extra.py', 'app/store/__init__.py', 'shlex.py', 'templates/new.html'];

/** What can stand at each place of a file. */
export function placesIn(file: string): string[][] {
  return [...VARIABLE_FILES[file].matchAll(PLACE)].map(([, texts]) => texts.split('¦'));
}

export function fillIn(file: string, chosen: ReadonlyMap<number, string> = new Map()): string {
  let place = 0;
  return VARIABLE_FILES[file].replace(PLACE, (_, texts: string) => chosen.get(place++) ?? texts.split('¦')[0]);
}
