/** Results outlive start-ups, and must not keep their heaps alive. */
import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { analyse, ROOT, settle } from './fixture';

const APP = `import os, re, tornado.web

class Note:
    def __init__(self, text):
        self.text = text

NOTES = []

class Post(tornado.web.RequestHandler):
    def post(self):
        text = self.get_argument("text").replace(";", "")
        if re.match("[a-z]", text):
            NOTES.append(Note(text))
            os.system("log " + text)

class Board(tornado.web.RequestHandler):
    def get(self):
        for note in NOTES:
            self.write("<p>" + note.text)

app = tornado.web.Application([("/post", Post), ("/board", Board)])
`;

describe('an earlier start-up', () => {
  it('is freed, though its flows, stored data and verdicts on access are kept', async () => {
    const workspace = await analyse({ 'app.py': APP });
    const [findings, { units }] = [workspace.findings(), workspace.work()];
    const scopes = [1, 2, 3].map((limit) => {
      const module = workspace['ready']?.program.machine.modules.get(`${ROOT}/app.py`);
      assert.ok(module);
      workspace.setText(`${ROOT}/app.py`, `${APP}LIMIT = ${limit}\n`);
      assert.deepEqual(settle(workspace).findings(), findings);
      return new WeakRef(module.scope);
    });
    await setImmediate();
    setFlagsFromString('--expose-gc');
    runInNewContext('gc()');
    assert.deepEqual([findings.length, workspace.work().units], [2, units]);
    assert.equal(scopes.filter((scope) => scope.deref()).length, 0);
  });
});
