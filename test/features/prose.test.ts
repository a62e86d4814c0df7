import assert from 'node:assert/strict';
import { bullet, paragraph, toMarkdown } from '../../server/src/features/prose';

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
