import assert from 'node:assert/strict';
import fc from 'fast-check';
import { ALPHANUMERIC, ANY_CHAR, charsOf, DIGITS, hasAll, hasChar } from '../../server/src/syntax/charset';
import { LOWER, NO_CHARS, NON_ASCII, WORD } from '../../server/src/syntax/charset';
import type { Language, Regex, RegexFlags } from '../../server/src/syntax/regex/language';
import { readRegex } from '../../server/src/syntax/regex/read';
import { seeded } from '../seeded';

function read(pattern: string, flags?: RegexFlags): Regex {
  const regex = readRegex(pattern, flags);
  if ('error' in regex) assert.fail(`${pattern}: ${regex.error}`);
  return regex;
}

function group(pattern: string, index = 0): Language {
  return read(pattern).groups[index]?.language ?? assert.fail('no such group');
}

function admits(language: Language, text: string): boolean {
  return (
    hasAll(language.chars, text) &&
    (text === '' ? language.empty : hasChar(language.first, text)) &&
    text.startsWith(language.prefix) &&
    (language.literals?.includes(text) ?? true) &&
    language.canStartWith(text) &&
    language.canContain(text.slice(1))
  );
}

const raw = String.raw;

describe('regex reader', () => {
  describe('syntax', () => {
    const matches: [pattern: string, text: string, groups: ReturnType<Regex['match']>][] = [
      [raw`/(?P<id>\d+)(/edit)?`, '/12/x', ['12', undefined]],
      ['(?i)(ab)', 'AB', ['AB']],
      ['(a)(?i)', 'A', ['A']],
      ['(?i:a)b', 'AB', 'no-match'],
      ['(?i)a(?-i:b)', 'AB', 'no-match'],
      ['(?x) (a [ #] ) # comment\n \\ b', 'a# b', ['a#']],
      ['a(?#comment)+(b)', 'aab', ['b']],
      [raw`\Aa\Z`, 'a\n', 'no-match'],
      [raw`a\z`, 'a', []],
      ['a$', 'a\n', []],
      ['(a{,2})', 'aaa', ['aa']],
      ['(a{}{x})', 'a{}{x}', ['a{}{x}']],
      ['([]a-]+)', ']-a', [']-a']],
      [raw`(\x41\u00e9\101\0[\b])`, 'AéA\0\b', ['AéA\0\b']],
      [raw`(?P<q>['"]).*?(?P=q)(.)`, `'a"b'c`, ["'", 'c']],
      [raw`(?i)(a)\1`, 'aA', ['a']],
      ['(<)?a(?(1)>|$)', '<a', 'no-match'],
      ['a*+a', 'aa', 'no-match'],
      ['(?>a|ab)c', 'abc', 'no-match'],
      ['.(?<=a)(?<!b)(?=(c))', 'ac', ['c']],
      [raw`(\w+)\b`, 'né!', ['né']],
      [raw`(?a)(\w+)`, 'né', ['n']],
      ['(.)(.)', '😀b', ['😀', 'b']],
      ['(a|)*', 'aab', ['']],
    ];
    for (const [pattern, text, groups] of matches) {
      it(`runs ${JSON.stringify(pattern)}`, () => assert.deepEqual(read(pattern).match(text), groups));
    }

    const errors = {
      '(a': /missing \).* position 0/,
      'a)': /unbalanced parenthesis/,
      '[a': /unterminated character set/,
      '[z-a]': /bad character range z-a/,
      '*a': /nothing to repeat/,
      'a**': /multiple repeat/,
      'a{2,1}': /min repeat greater/,
      'a{99999999999}': /too large/,
      '\\q': /bad escape \\q/,
      'a\\': /unexpected end/,
      '\\1': /invalid group reference 1/,
      '(a\\1)': /open group/,
      '(?P<a>)(?P<a>)': /redefinition of group name 'a'/,
      '(?<a>b)': /unknown extension/,
      '(?<=a+)': /fixed-width/,
    };
    for (const [pattern, message] of Object.entries(errors)) {
      it(`rejects ${pattern}`, () => {
        const result = readRegex(pattern);
        assert.match('error' in result ? result.error : 'accepted', message);
      });
    }

    it('caches by pattern and flags', () => {
      assert.equal(read('a.'), read('a.'));
      assert.equal(read('a.').match('a\n'), 'no-match');
      assert.deepEqual(read('a.', { dotAll: true }).match('a\n'), []);
    });
  });

  describe('groups', () => {
    it('lists their names and whether they can be left out', () => {
      const groups = read('(?P<a>x(y)?)(?:(z)|w)(v)+').groups.map(({ name, optional }) => [name, optional]);
      assert.deepEqual(groups, [
        ['a', false],
        [undefined, true],
        [undefined, true],
        [undefined, false],
      ]);
    });

    it('counts other scripts as word characters and digits unless told not to', () => {
      assert.equal(group(raw`(\w+)`).chars, WORD | NON_ASCII);
      assert.equal(group(raw`(?a)(\d+)`).chars, DIGITS);
      assert.equal(group(raw`([^\W_]+)`).chars, ALPHANUMERIC | NON_ASCII);
    });

    it('lists a few strings, but not many', () => {
      assert.deepEqual(group('/(asc|desc|é|v[12])?/').literals, ['asc', 'desc', 'v1', 'v2', 'é']);
      assert.equal(group('([a-z]{2})').literals, undefined);
      assert.equal(group('(a+)').literals, undefined);
      assert.equal(group('(a{40})').literals, undefined);
    });

    it('obeys look-aheads that stand outside them', () => {
      assert.equal(group('/(?!/)(.*)').canStartWith('/'), false);
      assert.equal(group(raw`(?!.*\.\.)/(.*)`).canContain('..'), false);
      assert.equal(group(raw`(?=[a-z]+\Z)(.*)`).chars, LOWER);
      assert.equal(group(raw`(?!\.\.)(.*)`).canContain('..'), true);
    });
  });

  describe('matched text', () => {
    for (const [safe, unsafe] of [
      [raw`[\w-]+(\.[\w-]+)*`, raw`[\w-]+(\.[\w-]*)*`],
      [raw`(?!.*\.\.)[\w./]+`, raw`(?!.*\.\.)[\w./\n]+`],
      [raw`(?:(?!\.\.).)*`, raw`(?:(?!\.\./).)*`],
      [raw`(?:\w|(?<!\.)\.)+`, raw`(?:\w|(?<!/)\.)+`],
    ] as const) {
      it(`${safe} cannot contain two dots`, () => {
        assert.equal(read(safe).matched.canContain('..'), false);
        assert.equal(read(unsafe).matched.canContain('..'), true);
      });
    }

    it('knows what it can start with', () => {
      const starts = ['/[^/].*', '/(?!/).*', '/[^/]*.*'].map((pattern) => read(pattern).matched.canStartWith('//'));
      assert.deepEqual(starts, [false, false, true]);
    });
  });

  describe('subject', () => {
    it('has a prefix only where every branch is anchored', () => {
      assert.equal(read(raw`^https://example\.com/`).subject('match').prefix, 'https://example.com/');
      assert.equal(read('^https://example.com/').subject('search').prefix, 'https://example');
      assert.equal(read('^ab|ac').subject('match').prefix, 'a');
      assert.equal(read('^ab|ac').subject('search').prefix, '');
    });

    it('is narrowed only by a closed end', () => {
      assert.equal(read('[a-z]+').subject('match').chars, ANY_CHAR);
      assert.equal(read('[a-z]+').subject('fullmatch').chars, LOWER);
      assert.equal(read(raw`[a-z]+\Z`).subject('match').chars, LOWER);
      assert.equal(read('^[a-z]+$', { multiline: true }).subject('match').chars, ANY_CHAR);
    });

    it('can end in one newline after $', () => {
      assert.deepEqual(read('^(a|b)$').subject('search').literals, ['a', 'a\n', 'b', 'b\n']);
    });
  });

  describe('unmatched subject', () => {
    it('lacks the characters searched for', () => {
      assert.equal(read('[^a-z0-9]').unmatched('search').chars, ANY_CHAR & ~(LOWER | DIGITS));
      assert.deepEqual(read('[;&|]').unmatched('search'), { chars: charsOf(';&|'), substrings: [], prefixes: [] });
      assert.equal(read(raw`\W`).unmatched('search').chars & NON_ASCII, NO_CHARS);
    });

    it('lacks substrings and prefixes', () => {
      assert.deepEqual(read(raw`\.\.|^/`).unmatched('search'), {
        chars: NO_CHARS,
        substrings: ['..'],
        prefixes: ['/'],
      });
      assert.deepEqual(read(raw`(^|/)\.\.(/|$)`).unmatched('search'), {
        chars: NO_CHARS,
        substrings: ['/../'],
        prefixes: ['../'],
      });
    });

    it('can hide anything from match behind its start, or behind a newline', () => {
      assert.deepEqual(read('[;&]').unmatched('match'), { chars: NO_CHARS, substrings: [], prefixes: ['&', ';'] });
      assert.equal(read('.*;').unmatched('match').chars, NO_CHARS);
      assert.equal(read('(?s).*;.*').unmatched('fullmatch').chars, charsOf(';'));
    });

    it('can hold what is matched only in some places', () => {
      assert.deepEqual(read(raw`\bdrop\b|;$`).unmatched('search'), { chars: NO_CHARS, substrings: [], prefixes: [] });
    });
  });

  it('knows which characters a substitution removes', () => {
    const patterns = ['[<>]+', '<|>|ab', '[<>]++', ' *[<>]', '<[^>]*>', '^<', '<{2}'];
    const both = charsOf('<>');
    assert.deepEqual(
      patterns.map((pattern) => read(pattern).consumes),
      [both, both, both, both, 0n, 0n, 0n],
    );
  });

  describe('limits', () => {
    it('gives up on an exponential match, but not on a long one', () => {
      assert.equal(read('(a+)+$').match(`${'a'.repeat(60)}!`), 'too-complex');
      assert.equal(read('(?:){4000000000}').match(''), 'too-complex');
      assert.deepEqual(read('(a|b)*$').match('ab'.repeat(5000)), ['b']);
    });

    it('names the limit that a pattern is past', () => {
      assert.match(JSON.stringify(readRegex('('.repeat(20_000))), /nested more than 100 deep/);
      assert.match(JSON.stringify(readRegex('a'.repeat(200_000))), /limit of 100000 characters/);
    });

    const pathological = {
      'nested counts': '((((a{1,99}){1,99}){1,99}){1,99}){1,4000000000}',
      'nested repeats': `${'('.repeat(99)}a${')+'.repeat(99)}`,
      'an exponential look-ahead': '(?!.*b.{12}.{12}.{12}c).*',
      'many look-aheads': `${Array.from({ length: 300 }, (_, at) => `(?=.*a|b${at})`).join('')}.*`,
      'many groups': '(a?)'.repeat(20_000),
      'many branches': `${'b|'.repeat(40_000)}a`,
    };
    for (const [name, pattern] of Object.entries(pathological)) {
      it(`errs towards "it can" for ${name}`, () => {
        const regex = read(pattern);
        const languages = [regex.matched, regex.subject('fullmatch'), ...regex.groups.map(({ language }) => language)];
        assert.ok(languages.every((language) => admits(language, 'a')));
        assert.equal(hasChar(regex.unmatched('fullmatch').chars, '\n'), false);
      });
    }
  });

  describe('property', () => {
    it('answers for any pattern, and admits whatever the matcher accepts', () => {
      const atom = fc.constantFrom(...raw`a b . \. [^a] \w \W \n é ^ $ \Z \b \1 | [ ) {`.split(' '));
      const { pattern } = fc.letrec<{ pattern: string; item: string }>((tie) => ({
        pattern: fc.array(tie('item'), { maxLength: 3 }).map((items) => items.join('')),
        item: fc
          .tuple(
            fc.oneof(
              { maxDepth: 3 },
              atom,
              fc
                .tuple(fc.constantFrom('(', '(?!', '(?=', '(?<!', '(?>', '(?ims:'), tie('pattern'))
                .map(([open, body]) => `${open}${body})`),
            ),
            fc.constantFrom('', '', '', '', '*', '+?', '?', '{2}', '*+'),
          )
          .map((parts) => parts.join('')),
      }));
      const texts = fc.array(fc.string({ unit: fc.constantFrom(...'ab.\né'), maxLength: 4 }), { minLength: 8 });
      const property = fc.property(pattern, texts, (source, subjects) => {
        const regex = readRegex(source);
        if ('error' in regex) return assert.match(regex.error, /at position \d+$/);
        for (const text of subjects) {
          const groups = regex.match(text);
          if (groups === 'no-match') {
            const { chars, substrings, prefixes } = regex.unmatched('match');
            assert.equal(charsOf(text) & chars, NO_CHARS);
            assert.ok(
              !substrings.some((part) => text.includes(part)) && !prefixes.some((part) => text.startsWith(part)),
            );
          } else if (groups !== 'too-complex') {
            assert.ok(admits(regex.subject('match'), text) && admits(regex.subject('search'), text));
            for (const [at, { optional, language }] of regex.groups.entries()) {
              const captured = groups[at];
              assert.ok(captured === undefined ? optional : admits(language, captured));
            }
          }
        }
      });
      fc.assert(property, seeded(1500));
    });
  });
});
