import os

import tornado.web

PHOTOS = "/var/lib/recipes/photos"


class StoreHandler(tornado.web.RequestHandler):
    def initialize(self, store):
        self.store = store


class SearchHandler(StoreHandler):
    def get(self):
        term = self.get_query_argument("q", "").strip()
        recipes = self.store.search(term)
        self.render("search.html", term=term, recipes=recipes)


class RecipeHandler(StoreHandler):
    def get(self, recipe_id):
        # Safe: the route admits only digits. Change (\d+) to (.+) in app.py and check again.
        self.write({"recipe": self.store.find(recipe_id)})

    def post(self, recipe_id):
        # Safe: the comment travels as a bound parameter.
        self.store.add_comment(recipe_id, self.get_body_argument("comment"))
        self.redirect(f"/recipes/{recipe_id}")


class PhotoHandler(tornado.web.RequestHandler):
    def get(self, name):
        # Safe: the route admits neither dots nor slashes.
        with open(os.path.join(PHOTOS, name + ".jpg"), "rb") as photo:
            self.set_header("Content-Type", "image/jpeg")
            self.write(photo.read())


class LoginHandler(tornado.web.RequestHandler):
    def post(self):
        target = self.get_argument("next", "/")
        # Not enough: a browser takes //example.com for another site.
        if not target.startswith("/"):
            raise tornado.web.HTTPError(400)
        self.redirect(target)
