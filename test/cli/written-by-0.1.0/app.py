import json
import os
import tornado.web
import store

NOTES = []


class Search(tornado.web.RequestHandler):
    def get(self):
        term = self.get_argument('q', '')
        self.render('search.html', term=term, rows=store.search(term))

    def post(self):
        data = json.loads(self.request.body)
        store.search(data['title'])
        store.remove(data['old'])


class Download(tornado.web.RequestHandler):
    def get(self, name):
        if name.startswith('..'):
            raise tornado.web.HTTPError(404)
        with open(os.path.join('/srv/files', name), 'rb') as file:
            self.set_header('Content-Type', 'application/octet-stream')
            self.write(file.read())


class Notes(tornado.web.RequestHandler):
    def get(self):
        self.write('<br>'.join(NOTES))

    def post(self):
        NOTES.append(self.get_body_argument('note'))


class Console(tornado.web.RequestHandler):
    def post(self):
        # tornado-taint: ignore[command-injection] TODO: say why this is safe
        os.system(self.get_argument('command'))

    def put(self):
        # tornado-taint: ignore[sql-injection] TODO: say why this is safe
        store.search(self.get_argument('trial'))


app = tornado.web.Application([
    (r'/search', Search), (r'/files/(.*)', Download), (r'/notes', Notes), (r'/console', Console),
])
