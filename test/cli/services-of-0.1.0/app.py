import os, tornado.web

NOTES = []
class H(tornado.web.RequestHandler):
    def get(self):
        os.system(self.get_argument("x"))
        eval(NOTES[0])
    def post(self):
        NOTES.append(self.get_argument("n"))
tornado.web.Application([("/", H)])
