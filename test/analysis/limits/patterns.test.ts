/** Patterns that take exponential time or space: routes, guards and `.gitignore`. */
import assert from 'node:assert/strict';
import { run } from '../../cli/command';
import { scratch } from '../../host/scratch';
import { itSurvives, lines, READ, SINK, survives } from './fixture';

describe('limits of route patterns', () => {
  const patterns = {
    'nested repeats': '/((a+)+)+b',
    'overlapping alternatives': '/((?:a|aa|a?)*)*b',
    'many wildcards': `/${'(.*)a'.repeat(30)}b`,
    'huge counts': '/(((a{1000}){1000}){1000})',
    'an exponential automaton': '/((?:a|b)*a(?:a|b){200})c',
    'back-references': '/(a*)(a*)(a*)(a*)(a*)*\\1\\2\\3\\4b',
    'nested look-aheads': `/${'(?=(a*)*'.repeat(20)}b${')'.repeat(20)}`,
    '5,000 nested groups': `/${'('.repeat(5000)}b${')'.repeat(5000)}`,
    '20,000 alternatives': `/(${lines(20_000, (i) => `word${i}`).replaceAll('\n', '|')})`,
  };
  for (const [title, pattern] of Object.entries(patterns)) {
    const files = {
      'app.py': `import os, re, tornado.web
class Odd(tornado.web.RequestHandler):
    def get(self, *groups):
        ${READ}
        if re.fullmatch(r"${pattern}", x): pass
        ${SINK}
class Rest(tornado.web.RequestHandler):
    def get(self): pass
tornado.web.Application([(r"${pattern}", Odd), ("/.*!", Rest)])
`,
    };
    it(title, () => assert.equal(survives(files).summary.routes, 3));

    it(`${title}, under --match`, () => {
      const { status, stdout, stderr } = run(scratch(files), [
        'routes',
        '--format',
        'json',
        '--match',
        `/${'a'.repeat(200)}!`,
      ]);
      assert.equal(status, 0, stderr);
      assert.ok(
        JSON.parse(stdout).routes.some(({ handler }: { handler: string }) => handler === 'app.Rest'),
        stdout,
      );
    });
  }
});

describe('limits of .gitignore patterns', () => {
  itSurvives([
    ['many wildcards in a name', { '.gitignore': `${'a*'.repeat(25)}b`, [`${'a'.repeat(60)}.py`]: '' }],
    ['many wildcards for folders', { '.gitignore': `${'**/a/'.repeat(20)}b`, [`${'a/'.repeat(60)}deep.py`]: '' }],
  ]);
});
