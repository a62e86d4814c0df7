/** What is said of a flow through a store, beside its place and its severity, which the suites test. */
import assert from 'node:assert/strict';
import { analyse } from './fixture';

const app = (statement: string): string => `import sqlite3
from tornado.options import options
from tornado.web import Application, RequestHandler, authenticated

db = sqlite3.connect("a.db")

class Write(RequestHandler):
    def get_current_user(self):
        return self.get_signed_cookie("user")

    @authenticated
    def post(self):
        db.execute(${statement}, [self.get_argument("text")])

class Read(RequestHandler):
    def get(self):
        self.write("<p>" + db.execute("SELECT body FROM notes").fetchone()[0])

Application([("/write", Write), ("/read", Read)], login_url="/login")
`;

const PLAIN = app('"UPDATE notes SET body = ?"');

describe('stored data', () => {
  it("is traced from the writing request through the place, and has the writer's access", async () => {
    const [finding] = (await analyse({ 'app.py': PLAIN })).findings();
    assert.match(finding.message, /POST \/write is stored in the column 'notes\.body'/);
    const [{ steps, access }] = finding.flows;
    assert.deepEqual(
      steps.map(({ range }) => range.start.line + 1),
      [13, 13, 17],
    );
    assert.equal(access, 'signed-in');
  });

  it('is not followed with stored-data = false', async () => {
    const workspace = await analyse({ 'app.py': PLAIN, 'tornado-taint.toml': 'stored-data = false\n' });
    assert.deepEqual(workspace.findings(), []);
  });

  it('fills no column through a statement that cannot be read, which is listed', async () => {
    const workspace = await analyse({ 'app.py': app('"UPDATE notes SET " + options.changes') });
    assert.deepEqual(workspace.findings(), []);
    assert.deepEqual(
      workspace.unfollowedCalls().map(({ range, callee }) => [range.start.line + 1, callee]),
      [[13, 'an SQL statement whose columns could not be read']],
    );
  });
});
