import os
import sqlite3

import tornado.web


class PingHandler(tornado.web.RequestHandler):
    def get(self):
        host = self.get_argument("host")
        os.system("ping -c 1 " + host)


class TagHandler(tornado.web.RequestHandler):
    def post(self):
        sqlite3.connect("db").execute("INSERT INTO tags VALUES ('%s')" % self.get_argument("tag"))


class UserHandler(tornado.web.RequestHandler):
    def get(self, user_id):
        self.render("user.html", note=self.get_argument("note"))


application = tornado.web.Application(
    [
        (r"/ping", PingHandler),
        (r"/tags", TagHandler),
        (r"/users/(\d+)", UserHandler),
    ],
    template_path=os.path.join(os.path.dirname(__file__), "templates"),
)
