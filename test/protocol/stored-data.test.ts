import assert from 'node:assert/strict';
import { DiagnosticSeverity } from 'vscode-languageserver/node';
import { Fixture, none, some } from './fixture';

const handler = (name: string, verb: string, line: string): string => `import html, json, pymongo, redis, sqlite3
from tornado.web import RequestHandler

db, mongo, cache = sqlite3.connect("a.db"), pymongo.MongoClient().shop, redis.Redis()


class ${name}(RequestHandler):
    def ${verb}(self):
        ${line}
`;

const INPUT = 'self.get_argument("text")';
const STORES = [
  [`db.execute("UPDATE notes SET body = ?", [${INPUT}])`, 'db.execute("SELECT body FROM notes").fetchone()[0]'],
  [`mongo.notes.insert_one({"body": ${INPUT}})`, 'mongo.notes.find_one()["body"]'],
  [`cache.set("body", ${INPUT})`, 'cache.get("body")'],
  [`self.set_signed_cookie("body", ${INPUT})`, 'self.get_signed_cookie("body").decode()'],
  [`json.dump({"body": ${INPUT}}, open("notes.json", "w"))`, 'json.load(open("notes.json"))["body"]'],
] as const;

describe('stored data over LSP', () => {
  const fixture = new Fixture();

  it("updates the reader's diagnostics on unsaved edits to the writer, in each kind of store", async () => {
    const { client } = await fixture.serve(
      Object.fromEntries(
        STORES.flatMap(([write, read], at) => [
          [`writer${at}.py`, handler('Write', 'post', write)],
          [`reader${at}.py`, handler('Read', 'get', `self.write("<p>" + ${read})`)],
        ]),
      ),
    );
    for (const at of STORES.keys()) {
      const [writer, reader] = [`writer${at}.py`, `reader${at}.py`];
      const [found] = await client.diagnostics(reader, (all) => all[0]?.severity === DiagnosticSeverity.Warning);
      assert.equal(found?.relatedInformation?.[0]?.location.uri, client.uri(writer));
      await client.open(writer);
      await client.edit(writer, INPUT, `html.escape(${INPUT})`);
      await client.diagnostics(reader, none);
      await client.edit(writer, 'html.escape', 'str');
      assert.equal((await client.diagnostics(reader, some))[0]?.code, 'xss');
    }
  });
});
