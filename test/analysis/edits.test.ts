/** Edits whose results depend on more than the edited text. */
import assert from 'node:assert/strict';
import { analyse, open, ROOT, settle } from './fixture';

const board = (note: string) => `import tornado.web
notes = []
seen = {"last": ""}
class Note(tornado.web.RequestHandler):
    def post(self):
        notes.append(${note})
class Board(tornado.web.RequestHandler):
    def get(self):
        for note in notes:
            self.write(note)
    def post(self):
        seen["last"] = self.request.body
`;

describe('an edit', () => {
  it('that makes one request pass on the data of another gives the flow of a fresh run', async () => {
    const text = board('seen["last"]');
    const edited = await analyse({ 'app.py': board('self.get_argument("text")') });
    edited.setText(`${ROOT}/app.py`, text);
    for (const workspace of [settle(edited), await analyse({ 'app.py': text })]) {
      const sources = workspace.findings().flatMap(({ flows }) => flows.map((flow) => flow.source));
      assert.deepEqual(sources, ['The request body']);
    }
  });

  it('in a package whose folder is not on disk is imported', async () => {
    const workspace = await analyse({
      'app.py': `import tornado.web, store
class Page(tornado.web.RequestHandler):
    def get(self):
        store.find(self.get_argument("key"))
`,
    });
    assert.equal(workspace.findings().length, 0);
    workspace.setText(`${ROOT}/store/__init__.py`, 'def find(key):\n    eval(key)\n');
    assert.equal(settle(workspace).findings().length, 1);
  });
});

describe('an edit that is waiting', () => {
  it('makes the running entry point give way, and loses nothing', async () => {
    const files = { 'app.py': board('seen["last"]') };
    let calls = 0;
    const workspace = await open(files, () => ++calls % 2 === 1);
    const fresh = await analyse(files);
    assert.deepEqual(settle(workspace).findings(), fresh.findings());
    assert.ok(workspace.work().units > fresh.work().units, 'nothing was interrupted');
  });
});

describe('progress', () => {
  it('does not fall when shared state sends an entry point round again', async () => {
    const workspace = await open({ 'app.py': board('seen["last"]') });
    const done: number[] = [];
    while (workspace.step()) if (workspace.progress().phase !== 'start-up') done.push(workspace.progress().done);
    assert.ok(done.length > workspace.summary().entryPoints + 1, 'no entry point ran twice');
    assert.deepEqual(done, done.toSorted());
  });
});
