import assert from 'node:assert/strict';
import { movedRanges } from '../../server/src/features/moved-ranges';
import { bullet, paragraph, toMarkdown } from '../../server/src/features/prose';
import { pathOfUri, uriOfPath } from '../../server/src/lsp/uris';

describe('Markdown', () => {
  it('leaves plain words alone', () => {
    const prose = [paragraph('**From** '), bullet({ label: "Query argument 'user_id'" }), bullet({ code: 'a.py' })];
    assert.equal(toMarkdown(prose), "**From** \n\n- Query argument 'user_id'\n- `a.py`");
  });

  for (const label of [
    'a [link](x)',
    'a <img src=x>',
    'a *b*',
    'a _b_',
    'a &amp;',
    'www.a.test',
    'a://b',
    '# a',
    '1. a',
  ]) {
    it(`shows ${label} as code`, () => assert.equal(toMarkdown([paragraph({ label })]), `\`${label}\``));
  }

  it('lets no backtick or line break end a code span', () => {
    assert.equal(toMarkdown([paragraph({ code: '`a``\n\n# b' })]), '``` `a``  # b ```');
  });
});

describe('ranges carried over an edit', () => {
  const moved = (before: string, after: string): number[] => {
    const items = [...before].map((_, line) => ({
      range: { start: { line, character: 0 }, end: { line, character: 1 } },
    }));
    return movedRanges(items, [...before].join('\n'), [...after].join('\n')).map(({ range }) => range.start.line);
  };

  it('stay on an edited line', () => assert.deepEqual(moved('abc', 'axc'), [0, 1, 2]));
  it('move with inserted lines', () => assert.deepEqual(moved('abc', 'axybc'), [0, 3, 4]));
  it('go with removed lines', () => assert.deepEqual(moved('abcd', 'ad'), [0, 1]));
});

describe('URIs', () => {
  for (const [path, ...uris] of [
    ['c:/app/main.py', 'file:///c%3A/app/main.py', 'file:///C:/app/main.py', 'file:///c%3a/app/main.py'],
    ['//server/share/a b.py', 'file://server/share/a%20b.py'],
    ['/srv/app', 'file:///srv/app', 'file:///srv/app/', 'file://localhost/srv/app'],
    ['/srv/a#b/é.py', 'file:///srv/a%23b/%C3%A9.py'],
  ] as const) {
    it(`lead to ${path} and back`, () => {
      assert.deepEqual(new Set(uris.map(pathOfUri)), new Set([path]));
      assert.equal(uriOfPath(path), uris[0]);
    });
  }
});
