/** The quick fixes rewrite a call by what the models say of it. */
import assert from 'node:assert/strict';
import { analyse } from './fixture';

async function sinkOf(call: string) {
  const app = `
import ${call.slice(0, call.indexOf('.'))}
from tornado.web import RequestHandler

class Handler(RequestHandler):
    def get(self):
        ${call}(self.get_argument("text"))
`;
  const findings = (await analyse({ 'app.py': app })).findings();
  assert.equal(findings.length, 1);
  return findings[0].sink;
}

const BINDINGS = {
  'psycopg2.connect().cursor().execute': { placeholder: '%s', passed: 'sequence' },
  'psycopg.connect().execute': { placeholder: '%s', passed: 'sequence' },
  'momoko.Pool().execute': { placeholder: '%s', passed: 'sequence' },
  'asyncpg.connect().fetch': { placeholder: '$n', passed: 'spread' },
  'asyncpg.connect().prepare': undefined,
  'MySQLdb.connect().cursor().execute': { placeholder: '%s', passed: 'sequence' },
  'MySQLdb.connect().query': undefined,
  'torndb.Connection().get': { placeholder: '%s', passed: 'spread' },
  'peewee.SqliteDatabase().execute_sql': { placeholder: '?', passed: 'sequence' },
  'sqlalchemy.create_engine().execute': undefined,
};

describe('libraries: what a finding tells the quick fix', () => {
  for (const [call, binding] of Object.entries(BINDINGS))
    it(`how ${call} takes values`, async () => assert.deepEqual((await sinkOf(call)).binding, binding));

  it('that the callee is yaml.load, and where its argument is', async () => {
    const { callee, argument } = await sinkOf('yaml.load');
    assert.equal(callee, 'yaml.load');
    assert.ok(argument);
  });
});
