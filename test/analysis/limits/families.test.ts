/** The size of the harmless code around a flow changes no verdict, and hits no bound. */
import assert from 'node:assert/strict';
import { assertLabels } from '../labels';
import { lines } from './fixture';
import { padding, project, SAFE, UNSAFE } from './padded-apps';

const helper = (size: number) => `def tidy(text):\n${padding(size)}\n    return text.strip(" ") if not text else text`;
const chain = (size: number, branch: (index: number) => string) =>
  `kind = self.get_argument("kind")\n${lines(size, (i) => `${i ? 'elif' : 'if'} kind == "k${i}":\n    ${branch(i)}`)}\nelse:\n    return`;

/** Definitions of this many helpers, and a statement that calls them all. */
const strangers = (size: number) => lines(size, (i) => `def idle${i}():\n    return len("w${i}")`);
const visits = (size: number) => lines(size, (i) => `    idle${i}()`);
/** Calls that differ only in a constant, which leave a function with many summaries. */
const varied = (call: (index: number) => string) => `${lines(14, call)}\n`;

const FAMILIES: Record<string, [sizes: number[], make: (size: number) => [top: string, body: string]]> = {
  'a helper gets quoted input, then raw, then quoted': [
    [3, 600, 2000],
    (size) => [
      helper(size),
      `os.system("a " + tidy(shlex.quote(x)))${SAFE}\nos.system("b " + tidy(x))${UNSAFE}\nos.system("c " + tidy(shlex.quote(x)))${SAFE}`,
    ],
  ],
  'a helper gets input, then a constant': [
    [3, 600, 2000],
    (size) => [helper(size), `tidy(x)\ntidy(x)\ntidy(x)\nos.system(tidy("ls"))${SAFE}\nos.system(tidy(x))${UNSAFE}`],
  ],
  'a flag in a field': [
    [3, 600, 2000],
    (size) => [
      `class Job:\n    def __init__(self, dry):\n        self.dry = dry\n    def run(self, text):\n${padding(size, ' '.repeat(8))}\n        if not self.dry:\n            os.system(text)${UNSAFE}`,
      `${'Job(True).run(x)\n'.repeat(5)}Job(False).run(x)`,
    ],
  ],
  'a global that changes between two calls': [
    [3, 600, 2000],
    (size) => [
      `MODE = "dry"\ndef switch():\n    global MODE\n    MODE = "live"\ndef run(text):\n${padding(size)}\n    if MODE == "live":\n        os.system(text)${UNSAFE}`,
      `${'run(x)\n'.repeat(5)}switch()\nrun(x)`,
    ],
  ],
  'a helper that fills its argument': [
    [3, 600, 2000],
    (size) => [
      `def fill(box, text):\n${padding(size)}\n    box.append(text)`,
      `${'fill([], x)\n'.repeat(5)}mine, other = [], ["ls"]\nfill(mine, x)\nos.system(mine[0])${UNSAFE}\nos.system(other[0])${SAFE}`,
    ],
  ],
  'a helper that fills a list inside its argument': [
    [3, 600, 2000],
    (size) => [
      `def fill(job, text):\n${padding(size)}\n    job["words"].append(text)`,
      `${'fill({"words": []}, x)\n'.repeat(5)}words = []\nfill({"words": words}, x)\nos.system(words[0])${UNSAFE}`,
    ],
  ],
  'two arguments that are one object': [
    [3, 600, 2000],
    (size) => [
      `def move(target, source, text):\n${padding(size)}\n    target.append(text)\n    os.system(source[-1])${UNSAFE}`,
      `${'move(["a"], ["a"], x)\n'.repeat(5)}both = ["a"]\nmove(both, both, x)`,
    ],
  ],
  'an argument that is one object with another than before': [
    [3, 600, 2000],
    (size) => [
      `def move(spare, target, source, text):\n${padding(size)}\n    target.append(text)\n    os.system(source[-1])${UNSAFE}`,
      `${'one = ["a"]\nmove(one, ["a"], one, x)\n'.repeat(5)}both = ["a"]\nmove(["a"], both, both, x)`,
    ],
  ],
  'a helper gets input or a setting, then the setting alone': [
    [3, 600, 2000],
    (size) => [
      helper(size),
      `${'tidy(x if vendor.on() else vendor.name)\n'.repeat(8)}os.system(tidy(vendor.name))${SAFE}\nos.system(tidy(x))${UNSAFE}`,
    ],
  ],
  'each call of a helper makes a list of its own': [
    [3, 600, 2000],
    (size) => [
      `def fresh(text):\n${padding(size)}\n    return ["ls"]`,
      `fresh(x)\nfirst, second, third = fresh(x), fresh(x), fresh(x)\nsecond[0] = x\nos.system(first[0] + third[0])${SAFE}\nos.system(second[0])${UNSAFE}`,
    ],
  ],
  'a helper that reads an input which was checked only before': [
    [3, 600, 2000],
    (size) => [
      `def show(page):\n${padding(size)}\n    os.system("ls " + page.get_argument("x"))${UNSAFE}`,
      `if x.isalnum():\n${'    show(self)\n'.repeat(5)}show(self)`,
    ],
  ],
  'a helper that raises with its argument': [
    [3, 600, 2000],
    (size) => [
      `def check(text):\n${padding(size)}\n    if vendor.dislikes():\n        raise ValueError(text)`,
      `${'check(x)\n'.repeat(5)}${'try:\n    check(x)\nexcept ValueError:\n    pass\n'.repeat(2)}try:\n    check(x)\nexcept ValueError as error:\n    os.system(error.args[0])${UNSAFE}`,
    ],
  ],
  'a helper that fills its argument and then raises': [
    [3, 600, 2000],
    (size) => [
      `def check(text, errors):\n${padding(size)}\n    if vendor.dislikes():\n        errors.append(text)\n        raise ValueError()`,
      `${'try:\n    check(x, [])\nexcept ValueError:\n    pass\n'.repeat(5)}errors = []\ntry:\n    check(x, errors)\nexcept ValueError:\n    os.system(errors[0])${UNSAFE}`,
    ],
  ],
  'a helper that fills an object of unknown code': [
    [3, 600, 2000],
    (size) => [
      `def fill(job, text):\n${padding(size)}\n    job.step.tool = text`,
      `${'fill(vendor.job(), x)\n'.repeat(5)}job = vendor.job()\nfill(job, x)\nos.system(job.step.tool)${UNSAFE}\nos.system(job.step.name)${SAFE}`,
    ],
  ],
  'a helper that is given a filled object of unknown code': [
    [3, 600, 2000],
    (size) => [
      `def run(job, log):\n${padding(size)}\n    os.system(job.step.tool)${UNSAFE}`,
      `${'run(vendor.job(), x)\n'.repeat(5)}job = vendor.job()\njob.step.tool = x\nrun(job, x)`,
    ],
  ],
  'a helper that returns a filled object of unknown code': [
    [3, 600, 2000],
    (size) => [
      `def make(text):\n${padding(size)}\n    job = vendor.job()\n    job.tool = text\n    return job`,
      `if vendor.early():\n${'    make(x)\n'.repeat(5)}    return\nos.system(make(x).tool)${UNSAFE}`,
    ],
  ],
  'a helper that returns a method of what it has made': [
    [3, 600, 2000],
    (size) => [
      `class Job:\n    def __init__(self):\n        self.words = []\n    def swap(self, text):\n        old, self.words = self.words, [text]\n        return "".join(old)\ndef make(log):\n${padding(size)}\n    return Job().swap`,
      `${'make(x)(x)\n'.repeat(5)}swap = make(x)\nos.system(swap(x))${SAFE}\nos.system(swap("ls"))${UNSAFE}`,
    ],
  ],
  'a helper that returns a closure over its argument': [
    [3, 600, 2000],
    (size) => [
      `def reader(box, log):\n${padding(size)}\n    return lambda: box[0]`,
      `${'reader(["ls"], x)\n'.repeat(5)}box = ["ls"]\nread = reader(box, x)\nbox[0] = x\nos.system(read())${UNSAFE}`,
    ],
  ],
  'a helper that makes the one instance of a class': [
    [3, 600, 2000],
    (size) => [
      `class Store:\n    one = None\ndef store(log):\n${padding(size)}\n    if Store.one is None:\n        Store.one = Store()\n    return Store.one`,
      `if vendor.early():\n${'    store(x)\n'.repeat(5)}    return\nos.system(store(x).tool)${UNSAFE}\nstore(x).tool = x`,
    ],
  ],
  "a sink for others' data, below a long helper that is given nothing": [
    [3, 600, 2000],
    (size) => [
      `JOBS = []\ndef last():\n    return JOBS[-1]\ndef run():\n    os.system(last())${UNSAFE}\ndef work():\n${padding(size)}\n    run()`,
      'work()\nJOBS.append(x)',
    ],
  ],
  "others' data that such a helper fetches at its end": [
    [3, 600, 2000],
    (size) => [
      `JOBS = {"a": "ls", "b": "ls"}\ndef get(key):\n    return JOBS[key]\ndef load():\n${padding(size)}\n    return get("a"), get("b")`,
      `a, b = load()\nos.system(a)${SAFE}\nos.system(b)${UNSAFE}\nJOBS["b"] = x`,
    ],
  ],
  "a long helper that is given others' data after quoted input": [
    [3, 600, 2000],
    (size) => [
      `JOBS = []\ndef start(text):\n    os.system(text)${UNSAFE}\ndef run(text):\n${padding(size)}\n    start(text)`,
      'run(shlex.quote(x))\nrun(JOBS[0])\nJOBS.append(x)',
    ],
  ],
  'a long method of two services': [
    [3, 600, 2000],
    (size) => [
      `class Queue:\n    def __init__(self):\n        self.jobs = []\n    def work(self):\n${padding(size, ' '.repeat(8))}\n        os.system(self.jobs[0])${UNSAFE}\nFIRST, SECOND = Queue(), Queue()`,
      'FIRST.work()\nSECOND.work()\nSECOND.jobs.append(x)',
    ],
  ],
  'a long helper that gives a shared list each time': [
    [3, 600, 2000],
    (size) => [
      `JOBS = []\ndef jobs():\n${padding(size)}\n    return JOBS`,
      `os.system(jobs()[0])${UNSAFE}\njobs().append(x)`,
    ],
  ],
  'a long helper that gives a new list each time': [
    [3, 600, 2000],
    (size) => [`def words():\n${padding(size)}\n    return ["ls"]`, `words()[0] = x\nos.system(words()[0])${SAFE}`],
  ],
  'a long constructor that is given nothing, twice': [
    [3, 600, 2000],
    (size) => [
      `class Job:\n    def __init__(self):\n${padding(size, ' '.repeat(8))}\n        self.words = []\n    def run(self):\n        os.system(" ".join(self.words))${UNSAFE}`,
      'Job()\njob = Job()\njob.words.append(x)\njob.run()',
    ],
  ],
  'a long generator': [
    [3, 600, 2000],
    (size) => [
      `def words(text):\n${padding(size)}\n    yield "ls"\n    yield text`,
      `${'list(words(shlex.quote(x)))\n'.repeat(5)}${'list(words(x))\n'.repeat(2)}for word in words(x):\n    os.system(word)${UNSAFE}`,
    ],
  ],
  'a long helper that is given one of two callbacks': [
    [3, 600, 2000],
    (size) => [
      `def apply(act, text):\n${padding(size)}\n    act(text)\ndef run(text):\n    os.system(text)${UNSAFE}`,
      `${'apply(print, x)\napply(len, x)\napply(str, x)\n'.repeat(3)}apply(run, x)`,
    ],
  ],
  'a global that may change between two calls': [
    [3, 600, 2000],
    (size) => [
      `MODE = "dry"\ndef switch():\n    global MODE\n    if vendor.ready():\n        MODE = "live"\ndef run(text):\n${padding(size)}\n    if MODE == "live":\n        os.system(text)${UNSAFE}`,
      `${'run(x)\n'.repeat(5)}switch()\nrun(x)`,
    ],
  ],
  'a global whose list is filled between two calls': [
    [3, 600, 2000],
    (size) => [
      `WORDS = None\ndef run(log):\n${padding(size)}\n    os.system(WORDS[-1])${UNSAFE}`,
      `global WORDS\nmine = WORDS = ["ls"]\n${'run(x)\n'.repeat(5)}mine.append(x)\nrun(x)`,
    ],
  ],
  'a helper that may reset what other requests have set': [
    [3, 600, 2000],
    (size) => [
      `class Last:\n    tool = "ls"\ndef reset(log):\n${padding(size)}\n    if vendor.stale():\n        Last.tool = "dir"`,
      `if vendor.early():\n${'    reset(x)\n'.repeat(5)}    Last.tool = x\n    return\nreset(x)\nos.system(Last.tool)${UNSAFE}`,
    ],
  ],
  'a helper that binds its argument to a function': [
    [3, 600, 2000],
    (size) => [
      `import functools\ndef first(box):\n    return box[0]\ndef reader(box, log):\n${padding(size)}\n    return functools.partial(first, box)`,
      `${'reader(["ls"], x)\n'.repeat(5)}box = ["ls"]\nread = reader(box, x)\nbox[0] = x\nos.system(read())${UNSAFE}`,
    ],
  ],
  'a helper that has only been given constants fills its argument': [
    [3, 600],
    (size) => [
      `def fill(job, text):\n${padding(size)}\n    job["words"].append(text)`,
      `${varied((i) => `fill({"words": []}, "w${i}")`)}fill({"words": []}, shlex.quote(x))\nwords = []\nfill({"words": words}, x)\nos.system("ls " + words[0])${UNSAFE}`,
    ],
  ],
  'a helper that has only been given quoted input fills its argument': [
    [3, 600],
    (size) => [
      `def fill(job, text, tag):\n${padding(size)}\n    job["words"].append(text)`,
      `${varied((i) => `fill({"words": []}, shlex.quote(x), "w${i % 7}")`)}words = []\nfill({"words": words}, x, "w6")\nos.system("ls " + words[0])${UNSAFE}`,
    ],
  ],
  'a helper that has been given input under other keys': [
    [3, 600],
    (size) => [
      `def run(job):\n${padding(size)}\n    if "tool" in job:\n        os.system(job["tool"])${UNSAFE}`,
      `${varied((i) => `run({"k${i}": x})`)}run({"tool": x})`,
    ],
  ],
  'a helper that has been given other numbers': [
    [3, 600],
    (size) => [
      `def run(code, text):\n${padding(size)}\n    if code == 77:\n        os.system(text)${UNSAFE}`,
      `${varied((i) => `run(${i}, x)`)}run(77, x)`,
    ],
  ],
  'a test that has been asked of other inputs': [
    [3, 600],
    (size) => [
      `def is_word(text):\n${padding(size)}\n    return text.isalnum()`,
      `${varied((i) => `is_word(self.get_argument("a${i}"))`)}y = self.get_argument("y")\nif is_word(y):\n    os.system("ls " + y)${SAFE}\n    os.system("ls " + x)${UNSAFE}`,
    ],
  ],
  'a loop changes a field that only a repeated call reads': [
    [3, 600],
    (size) => [
      `def run(job):\n${padding(size)}\n    os.system(job["tool"])${UNSAFE}`,
      `job = {"tool": "ls"}\nrun(job)\nwhile vendor.more():\n    run(job)\n    job["tool"] = x`,
    ],
  ],
  'a loop changes a field that only a summary reads': [
    [3, 600],
    (size) => [
      `def run(job, log):\n${padding(size)}\n    os.system(job["tool"])${UNSAFE}`,
      `job = {"tool": "ls"}\n${'run(job, x)\n'.repeat(14)}while vendor.more():\n    run(job, x)\n    job["tool"] = x`,
    ],
  ],
  'a loop carries input through a long helper': [
    [3, 600],
    (size) => [
      `def tidy(text):\n${padding(size)}\n    return text`,
      `a = b = c = "ls"\nwhile vendor.more():\n    os.system(a)${UNSAFE}\n    a = tidy(b)\n    b = tidy(c)\n    c = x`,
    ],
  ],
  "a loop that is given nothing carries others' data": [
    [3, 600],
    (size) => [
      `JOBS = []\ndef work():\n    a = b = c = "ls"\n    while vendor.more():\n${padding(size, ' '.repeat(8))}\n        os.system(a)${UNSAFE}\n        a, b, c = b, c, JOBS[0]`,
      'work()\nJOBS.append(x)',
    ],
  ],
  'a long factory, once and again': [
    [3, 600],
    (size) => [
      `def once(text):\n    os.system(text)${UNSAFE}\ndef again(text):\n    os.system(text)${UNSAFE}\ndef table():\n    return {"once": once, "again": again}\ndef make():\n${padding(size)}\n    return table()`,
      'make()["once"](x)\nmake()\nmake()["again"](x)',
    ],
  ],
  'a long constructor that connects at its end, many times': [
    [3, 600],
    (size) => [
      `import sqlite3\nclass Store:\n    def __init__(self):\n${padding(size, ' '.repeat(8))}\n        self.connect()\n    def connect(self):\n        self.db = sqlite3.connect("a")\n    def ask(self, text):\n        self.db.execute(text)  # expect: sql-injection`,
      `${'Store()\n'.repeat(5)}Store().ask(x)`,
    ],
  ],
  'a long helper that wraps its argument, for a second time': [
    [3, 600],
    (size) => [
      `def wrap(words):\n${padding(size)}\n    return {"words": words}`,
      `first, second = ["ls"], ["ls"]\nwrap(first)\nfirst[0] = x\nos.system(wrap(second)["words"][0])${SAFE}\nsecond[0] = x\nos.system(wrap(second)["words"][0])${UNSAFE}`,
    ],
  ],
  'a long method that fills a list and sets a flag, for a second time': [
    [3, 600],
    (size) => [
      `class Archive:\n    def __init__(self):\n        self.names, self.ready = [], False\n    def read(self):\n${padding(size, ' '.repeat(8))}\n        self.names.append("a")\n        self.ready = True`,
      `Archive().read()\narchive = Archive()\narchive.read()\nfor name in archive.names:\n    os.system(x)${UNSAFE}\nif archive.ready:\n    os.system(x)${UNSAFE}`,
    ],
  ],
  'a long helper that is given uncertain data in another place': [
    [3, 600],
    (size) => [
      `def start(log, text):\n    os.system(text)${UNSAFE}\ndef run(text, other):\n${padding(size)}\n    start(text, other)\n    start(other, text)`,
      'run(vendor.tidy(x), vendor.name)',
    ],
  ],
  "a sink for others' data, after many different helpers": [
    [3, 60, 600],
    (size) => [
      `JOBS = []\n${strangers(size)}\ndef run():\n    os.system(JOBS[0])${UNSAFE}\ndef work():\n${visits(size)}\n    run()`,
      'work()\nJOBS.append(x)',
    ],
  ],
  'uncertain data that is passed on after constants': [
    [3, 600],
    (size) => [
      `def start(text):\n    os.system(text)${UNSAFE}\ndef run(text):\n${padding(size)}\n    start(text)`,
      `${varied((i) => `run("w${i}")`)}run(vendor.tidy(x))`,
    ],
  ],
  'input that lies in a dict only while one of many calls may raise': [
    [3, 60, 600],
    (size) => [
      '',
      `job = {"tool": "ls"}\ntry:\n${lines(size, (i) => `    vendor.step${i}()`)}\n    job["tool"] = x\n    vendor.last()\n    job["tool"] = "ls"\nexcept Exception:\n    os.system(job["tool"])${UNSAFE}`,
    ],
  ],
  'a loop carries input through nested dicts': [
    [1, 2, 8],
    (size) => {
      const wrap = (inner: string) => `${'{"k": '.repeat(size)}${inner}${'}'.repeat(size)}`;
      return [
        '',
        `box = ${wrap('"a"')}\nwhile vendor.more():\n    os.system(box${'["k"]'.repeat(size)})${UNSAFE}\n    box = ${wrap('x')}`,
      ];
    },
  ],
  'a dict in each branch': [
    [3, 30, 200],
    (size) => [
      '',
      `${chain(size, (i) => `job = {"tool": "t${i}"}`)}\njob.update(word=x)\nos.system(job["word"])${UNSAFE}\nos.system(job["tool"])${SAFE}`,
    ],
  ],
  'one of many lists is filled under another name': [
    [3, 30, 200],
    (size) => [
      '',
      `${lines(size, (i) => `l${i} = []`)}\n${chain(size, (i) => `picked = l${i}`)}\npicked.append(x)\nos.system(l1[0])${UNSAFE}`,
    ],
  ],
  'one of many lists is filled after it was picked': [
    [3, 30, 200],
    (size) => [
      '',
      `${lines(size, (i) => `l${i} = ["a"]`)}\n${chain(size, (i) => `picked = l${i}`)}\nl1.append(x)\nos.system(picked[-1])${UNSAFE}`,
    ],
  ],
  'the last of many inputs is the raw one': [
    [3, 30, 200],
    (size) => {
      const word = (i: number) => (i === size - 1 ? 'x' : `shlex.quote(self.get_argument("a${i}"))`);
      return ['', `${chain(size, (i) => `line = "t${i} " + ${word(i)}`)}\nos.system(line)${UNSAFE}`];
    },
  ],
  'nested instances': [
    [2, 5, 40],
    (size) => [
      'class Box:\n    def __init__(self, inner):\n        self.inner = inner',
      `os.system(vendor.spell(${'Box('.repeat(size)}x${')'.repeat(size)}))${UNSAFE}`,
    ],
  ],
  'a context variable that is read far below': [
    [2, 5, 30],
    (size) => [
      `WHO = contextvars.ContextVar("who")\ndef f0():\n    os.system(WHO.get())${UNSAFE}\n${lines(size, (i) => `def f${i + 1}():\n    f${i}()`)}`,
      `WHO.set(x)\nf${size}()`,
    ],
  ],
  'a call tree with computed text': [
    [3, 12],
    (size) => [
      `def f0(text, trail):\n    os.system(text + trail)${UNSAFE}\n${lines(size, (i) => `def f${i + 1}(text, trail):\n${lines(3, (j) => `    f${i}(text + "${j}", trail + "${j}")`)}`)}`,
      `f${size}(x, "")\nself.write(x)  # expect: xss`,
    ],
  ],
  'the last of many busy methods that a name picks': [
    [3, 120, 600],
    (size) => [
      `class Desk:\n${lines(size, (i) => `    def do_${i}(self, text):\n        for row in range(30):\n            for cell in range(30):\n                size = len(text)`)}\n    def do_zip(self, text):\n        os.system(text)${UNSAFE}`,
      'getattr(Desk(), "do_" + self.get_argument("task"))(x)',
    ],
  ],
};

describe('at any size', () => {
  for (const [title, [sizes, make]] of Object.entries(FAMILIES)) {
    for (const size of sizes) {
      it(`${title}: ${size}`, async () => {
        const workspace = await assertLabels(project(...make(size)));
        assert.deepEqual(workspace.problems(), []);
      });
    }
  }
});
