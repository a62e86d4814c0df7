/** Small programs with more paths than could ever be walked. */
import { around, everywhere, itSurvives, lines, nested } from './fixture';

describe('limits of work', () => {
  const tree = `${lines(40, (i) => `def f${i}(x): return f${i + 1}(x + "a") + f${i + 1}(x + "b")`)}\ndef f40(x): return x`;
  const noting = tree.replaceAll(/(\(x[^)]*)\)/g, '$1, seen)').replaceAll(': return', ': seen.append(x); return');
  const leaf = ' + eval(x)  # finding: code-injection';
  const branches = (statement: (index: number) => string) =>
    lines(100, (i) => `if self.get_argument("flag${i}", None):\n    ${statement(i)}`);
  itSurvives([
    ['an exponential call tree', around('x = f0(x)', tree)],
    ['one with effects and a sink', around('x = f0(x, [])', noting + leaf)],
    [
      'an exponential call tree at start-up',
      around('', `${tree}\nimport tornado.web\ntornado.web.Application([(f0("/"), tornado.web.RequestHandler)])`),
    ],
    [
      'recursion without end',
      around('if os.fork(): x = grow(x)', 'def grow(x): return grow(x + "a") + grow([x]) + grow({"x": x})'),
    ],
    [
      'recursion a million deep',
      around('x = down(x, 10 ** 6)', 'def down(x, n): return down(x + "a", n - 1) if n else x'),
    ],
    [
      '30 functions that all call one another',
      around(
        'x = f0(x)',
        lines(30, (i) => `def f${i}(x):\n${lines(30, (j) => `    if os.fork(): x = f${j}(x + "${i}")`)}\n    return x`),
      ),
    ],
    ['100 branches that build a string', around(branches((i) => `x += " --flag${i}"`))],
    [
      '100 branches that add input to a string',
      around(`x = "ls"\n${branches((i) => `x += " " + self.get_argument("v${i}")`)}`),
    ],
    [
      '100 branches that build a list',
      around(`y = [x]\n${branches((i) => `y.append("--flag${i}")`)}\nx = " ".join(y)`),
    ],
    ['100 branches that build a dict', around(`y = {"x": x}\n${branches((i) => `y = {**y, "k${i}": x}`)}\nx = y["x"]`)],
    [
      '100 branches that build a harmless string',
      around(`y = "ls"\n${branches((i) => `y += " --flag${i}"`)}\nos.system(y)`),
    ],
    [
      '100 branches that build a route table',
      around(
        '',
        `import tornado.web\nt = []\n${lines(100, (i) => `if os.getenv("F${i}"):\n    t = t + [("/${i}", tornado.web.RequestHandler)]`)}\ntornado.web.Application(t)`,
      ),
    ],
    [
      'a condition of 100 alternatives',
      around(
        `if ${lines(100, (i) => `("a${i}" in x or x.startswith("b${i}"))`).replaceAll('\n', ' and ')}:\n    x += "a"`,
      ),
    ],
    [
      '20 nested loops over input',
      around(nested(20, (i) => `for v${i} in self.get_arguments("v${i}"):`, 'x = x + v19')),
    ],
    ['20 nested loops over constants', everywhere(nested(20, (i) => `for v${i} in range(30):`, 'x = x + "a"'))],
    ['20 nested while loops', everywhere(nested(20, () => 'while os.fork():', 'x = x + "a"'))],
    [
      '20 nested try blocks',
      everywhere(nested(20, () => 'try:', 'x = os.ask(x)', 'except ValueError: x += "a"\nfinally: x += "b"')),
    ],
    ['20 nested finally blocks', everywhere(nested(20, (i) => `try: x = os.ask(x + "${i}")\nfinally:`, 'x += "a"'))],
  ]);
});

describe('limits of combinations', () => {
  const converter = (index: number) => `def convert${index}(data):
    for side in ("client", "server"):
        part = data[side]
        part["list${index % 3}"] = part["list${index % 3}"] or []
        if part["via"]:
            part["via"]["name"] = part["via"]["name"] or part["via"]["list"] or "none"
    return data`;
  itSurvives([
    [
      'a loop that sends one document through 30 converters',
      around(
        'data = json.loads(self.request.body)\nwhile data["version"] in CONVERTERS:\n    data = CONVERTERS[data["version"]](data)',
        `import json\n${lines(30, converter)}\nCONVERTERS = {${lines(30, (index) => `${index}: convert${index},`)}}`,
      ),
    ],
    [
      'loops over sets of input, eight deep',
      around(
        `seen = set(x.split())\n${nested(8, (level) => `for v${level} in seen - {x}:`, 'seen = seen | {v0 + v7}')}`,
      ),
    ],
    [
      'a join of 30 texts that each have many forms',
      around(
        `y = x\n${lines(12, (index) => `if os.fork(): y = "${index}=" + self.get_argument("a${index}")`)}\nx = ",".join([${lines(30, () => 'y,')}])`,
      ),
    ],
  ]);
});
