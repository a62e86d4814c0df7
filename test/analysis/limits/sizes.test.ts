/** Code that is huge as written, or whose constants are. */
import { around, everywhere, itSurvives, lines, nested } from './fixture';

describe('limits of syntax', () => {
  itSurvives([
    ['a sum of 50,000 terms', everywhere(`y = x${' + x'.repeat(50_000)}`), /^app\.py: .*2,?000/m],
    ['a condition of 50,000 terms', everywhere(`y = x${' or x'.repeat(50_000)}`), /^app\.py: .*2,?000/m],
    ['a chain of 50,000 calls', everywhere(`y = x${'.strip()'.repeat(50_000)}`), /^app\.py: .*\b80\b/m],
    ['20,000 nested brackets', everywhere(`y = ${'(['.repeat(10_000)}x${'])'.repeat(10_000)}`), /^app\.py: .*\b200\b/m],
    ['20,000 brackets left open', everywhere(`y = ${'('.repeat(20_000)}`), /^app\.py: /m],
    ['500 nested blocks', everywhere(nested(500, () => 'if x:', 'pass')), /^app\.py: .*\b30\b/m],
    ['a sum of 1,500 terms, which Python accepts', around(`x = x${' + "-" + x'.repeat(750)}`)],
    ['a line of a million letters', { 'data.py': `DATA = """\n${'a'.repeat(1_000_000)}\n"""` }],
    ['a line with 200,000 calls to look at', { 'data.py': `# ${'Application() '.repeat(200_000)}` }],
    ['a list of 50,000 items', everywhere(`y = [${'x, '.repeat(50_000)}]\nx = y[-1]`)],
  ]);
});

describe('limits of constants', () => {
  itSurvives([
    [
      'huge powers and shifts',
      everywhere('y = 9 ** 9 ** 9 ** 9\ny = 1 << 10 ** 12\ny = pow(7, 10 ** 15)\ny = 1e308 ** 9'),
    ],
    ['a number squared 100 times', everywhere(`y = 3\n${lines(100, () => 'y = y * y')}\nx += str(y)`)],
    ['repeated strings', everywhere('y = "ab" * 10 ** 12\ny = "a" * 9999 * 9999 * 9999\nx = x * 10 ** 10')],
    ['repeated lists', everywhere('y = [0] * 10 ** 12\ny = [[[[x] * 200] * 200] * 200] * 200\nx = str(y)')],
    [
      'huge widths',
      everywhere(
        'y = "a".ljust(10 ** 11) + "1".zfill(10 ** 11) + "%99999999999s" % "a" + f"{1:99999999999}"\ny = bytes(10 ** 11)',
      ),
    ],
    ['a constant string doubled 100 times', everywhere(`y = "ab"\n${lines(100, () => 'y = y + y')}\nx += y`)],
    ['an untrusted string doubled 100 times', everywhere(lines(100, () => 'x = f"{x}-{x}"'))],
    [
      'a string grown by replace, join and format',
      everywhere(
        `a = b = c = "aa"\n${lines(60, () => 'a = a.replace("a", a); b = b.join([b, b]); c = "{0}{0}".format(c)')}`,
      ),
    ],
    [
      'a list doubled 100 times',
      everywhere(`y = [x]\n${lines(100, () => 'y = y + y; y.extend(y); y = [*y, *y]')}\nx = y[0]`),
    ],
    [
      'a tuple nested in itself twice, 100 times',
      everywhere(`y = x\n${lines(100, () => 'y = (y, y)')}\nif y == y: x = str(y)`),
    ],
    [
      'a huge range',
      everywhere('for i in range(10 ** 15):\n    x += "a"\ny = list(range(10 ** 15))\ny = sum(range(10 ** 15))'),
    ],
    [
      'a product of ranges',
      everywhere('y = [x for a in range(200) for b in range(200) for c in range(200) for d in range(200)]\nx = y[0]'),
    ],
    [
      'a loop that counts for ever',
      everywhere('i = 0\nwhile i >= 0:\n    i += 1\n    if x == str(i): pass\n    if os.fork(): break'),
    ],
  ]);
});
