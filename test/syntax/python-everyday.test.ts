import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Grammar } from '../../server/src/syntax/python/parsing/grammar';
import { readOutline } from '../../server/src/syntax/python/scanning/outline';
import { seeded } from '../seeded';
import { bothReadings, linesToParse } from './everyday-fixture';

/** In these forms `E` stands for an expression. */
const ATOMS = `a|b|print|type|match|_|1|0x1f|1_000|017|2.5|1.|.5|1e3|None|True|False|...|"s"|b'\\n'|"s" 't'|r"""\\d"""|()|[]|{}`;
const EXPRESSIONS = [
  ...'+ - * / // % ** @ | & ^ << >> < <= == != > >= in is and or'.split(' ').map((operator) => `E ${operator} E`),
  ...`E not in E|E is not E|not E|-E|+E|~E|await E|E if E else E|(E)|(E,)|(E, E)|[E]|[*E, E]|(E, *E)|{E}|{E, E,}|{E: E}
    |{**E, E: E}|a.b|(E).b|a(E)|a(E, k=E)|a(*E, **E)|(E)()|a[E]|a[E, E]|a[E,]|a[E:]|a[:E]|a[::E]|a[E:E:E, :]|(a := E)
    |[E for a in E]|{E for a, b in E if E if E}|{E: E for (a, b) in E for c in E}|a(E async for a in E)|(E for a.b in E)
    |lambda: E|lambda a, b=E, *c, d, **e: E|f"{E}"|f'''x{ E!r:>4}{{''' "y"|(E # note\n  )|E \\\n  + E`.split(/\s*\|/),
];
const LINES =
  `E|E, E|a = E|a = b.c = E, E|a, b = E|(a, [b, *c]) = E|a, *b = E|a, = E,|a[E] += E|a >>= E|a: b = E|a.b: c[d]
  |a = yield E|yield|yield from E|return|return E, E|raise|raise E from E|assert E, E|del a, b[E]|print(E)|global a, b
  |nonlocal a|break|continue|import a.b as c, d|from a.b import (c as d, e,)|from . import a|from ....a import *
  |from __future__ import a|@E|if E:|if a := E:|elif E:|while E:|for a in E:|async for a, (b, c) in E, E:|with E:
  |with E as a, E as (b, c):|with (E, E):|except E:|except E as a:|except a, b:|class A:|class A(E, k=E):|def f():
  |def f(a, /, b=E, *, c: d = E, **e: f) -> g:|async def f(a: b.c[d], *e: "f"):`.split(/\s*\|/);
const SLIPS = [
  '',
  ...'( ) [ ] { } , : = . * ** - " a 1 := \\ #'.split(' '),
  ' not ',
  ' if ',
  ' as ',
  ' in ',
  ' yield ',
];

function filled(forms: readonly string[], inner: fc.Arbitrary<string>): fc.Arbitrary<string> {
  return fc.constantFrom(...forms).chain((form) => {
    const [first, ...rest] = form.split('E');
    return fc.tuple(...rest.map(() => inner)).map((parts) => first + parts.map((part, at) => part + rest[at]).join(''));
  });
}

function expression(depth: number): fc.Arbitrary<string> {
  const atom = fc.constantFrom(...ATOMS.split('|'));
  return depth === 0 ? atom : fc.oneof(atom, { arbitrary: filled(EXPRESSIONS, expression(depth - 1)), weight: 3 });
}

describe('the parser of everyday Python', () => {
  let grammar: Grammar;
  before(async () => {
    grammar = await Grammar.load();
  });

  /** Whether it knew every line. */
  function agrees(text: string): boolean {
    const readings = linesToParse(readOutline(text).lines).map((line) => bothReadings(grammar, text, line));
    for (const reading of readings) {
      if (!reading) continue;
      assert.deepEqual(reading.everyday, reading.reference, text);
      assert.deepEqual(reading.everyday.problems, [], text);
    }
    return readings.length > 0 && readings.every(Boolean);
  }

  it('knows each common form, and reads it as the grammar does', () => {
    const forms = [...LINES, ...[...ATOMS.split('|'), ...EXPRESSIONS].map((form) => `x = ${form}`)];
    const unknown = forms.filter((form) => !agrees(form.replaceAll('E', 'v')));
    assert.deepEqual(unknown, []);
  });

  it('leaves to the grammar what could pass a limit of lowering', () => {
    const chains = ['.b', ' + b', ' < b', ' = b', ' if b else c'].map((link) => `a${link.repeat(5_000)}`);
    const nests = ['-', 'not ', 'lambda: '].map((level) => `${level.repeat(5_000)}a`);
    for (const text of [...chains, ...nests, `[a${' for b in c'.repeat(100)}]`]) assert.equal(agrees(text), false);
  });

  it('property: reads a line as the grammar does, or not at all', () => {
    const line = filled(LINES, expression(3));
    const slipped = fc.tuple(line, fc.nat(), fc.nat(2), fc.constantFrom(...SLIPS)).map(([text, place, cut, slip]) => {
      const at = place % (text.length + 1);
      return text.slice(0, at) + slip + text.slice(at + cut);
    });
    fc.assert(
      fc.property(fc.oneof(line, slipped), (text) => void agrees(text)),
      seeded(2_000),
    );
  });
});
