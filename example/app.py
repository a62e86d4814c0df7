"""A small recipe site with three deliberate flaws. It is input for tornado-taint: do not deploy it."""
import asyncio
import os

import tornado.web

from handlers import LoginHandler, PhotoHandler, RecipeHandler, SearchHandler
from store import RecipeStore

HERE = os.path.dirname(__file__)


def make_app():
    services = {"store": RecipeStore("recipes.db")}
    return tornado.web.Application(
        [
            (r"/search", SearchHandler, services),
            (r"/recipes/(\d+)", RecipeHandler, services),
            (r"/photos/([a-z0-9-]+)\.jpg", PhotoHandler),
            tornado.web.url(r"/login", LoginHandler, name="login"),
        ],
        template_path=os.path.join(HERE, "templates"),
    )


async def main():
    make_app().listen(8888, address="127.0.0.1")
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main())
