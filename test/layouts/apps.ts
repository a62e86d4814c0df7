/** Apps whose verdicts show whether their files were analysed together. */

/**
 * Whole, it has one finding, `store.py:4`. Without `main.py` the digits of line 9 of `views.py` are a false error, and
 * without `store.py` the flow is lost or misplaced.
 */
export function splitApp(views = 'views', store = 'store'): { main: string; views: string; store: string } {
  return {
    main: `import tornado.web
from ${views} import Item

app = tornado.web.Application([(r"/items/([0-9]+)", Item)])
`,
    views: `import os
import tornado.web
import ${store} as store


class Item(tornado.web.RequestHandler):
    def get(self, number):
        store.run(self.get_argument("command"))
        os.system("show " + number)
`,
    store: RUNS,
  };
}

/** Its sink is on line 4. */
export const RUNS = 'import os\n\ndef run(command):\n    os.system(command)\n';
/** The same function, harmless. */
export const PRINTS = 'import os\n\ndef run(command):\n    print(command)\n';
