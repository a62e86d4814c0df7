/**
 * Holds the models of strings, paths and URLs to what Python returns. Each line of operations.txt is run on a hole of
 * which something true is known, and must allow the result that record.py has written to results.jsonl. A test of that
 * result must not rule the input out, and a result that does harm must be reported.
 */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { Program } from '../../../../server/src/analysis/program';
import { loadConfiguration } from '../../../../server/src/host/configuration';
import type { Machine } from '../../../../server/src/interpreter/machine';
import { toText } from '../../../../server/src/interpreter/operations/text';
import { assume, testHole } from '../../../../server/src/interpreter/operations/truth';
import { visitOptions } from '../../../../server/src/interpreter/state/forks';
import { positional, soleHole, unknownText } from '../../../../server/src/interpreter/values/simple';
import type { Value } from '../../../../server/src/interpreter/values/types';
import { untrusted } from '../../../../server/src/models/sources';
import { Recorder } from '../../../../server/src/project/dependencies';
import { SourceFiles } from '../../../../server/src/project/source-files';
import { TextIndex } from '../../../../server/src/project/text-index';
import { loadPythonParser } from '../../../../server/src/syntax/python';
import { ANYTHING, type Facts, Mark } from '../../../../server/src/taint/facts';
import { display } from '../../../../server/src/taint/shape';
import { dangers, SINKS } from '../../../../server/src/taint/sink-kinds';
import { seeded } from '../../../seeded';
import { memoryDisk, ROOT } from '../../fixture';
import { factsOf, HARMS, MARK_NAMES, objection, spells, type Truth, TRUTHS } from './meaning';

type Recorded = [operation: string, results: [given: string, result: string | boolean][]];

const read = (name: string): string => readFileSync(join(__dirname, name), 'utf8');
const [HEADER, ...SECTIONS] = read('operations.txt').split('\n\n');
const RECORDED = read('results.jsonl')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line) as Recorded);

const APP = `${ROOT}/app.py`;

async function start(): Promise<Program> {
  const functions = RECORDED.map(
    ([operation], index) => `def f${index}(v):\n    return ${operation.replace(/^~ /, '')}\n`,
  );
  const [disk, recorder] = [memoryDisk({ 'app.py': [HEADER, ...functions].join('\n') }), new Recorder()];
  const sources = new SourceFiles(disk, await loadPythonParser(), recorder);
  const { config } = loadConfiguration({ root: ROOT }, disk);
  const [files, words] = [[APP], new TextIndex(sources, recorder)];
  words.setFiles(files);
  const program = new Program({
    root: ROOT,
    config,
    files,
    sources,
    words,
    recorder,
    interrupted: undefined,
    watched: false,
  });
  while (program.step());
  return program;
}

/** Runs `look` in a request, with a function that applies the operation. */
function request<T>(
  program: Program,
  index: number,
  look: (m: Machine, apply: (given: Value) => Value) => T,
): T | undefined {
  const m = program.machine;
  const [module, code] = [m.module(m.host.moduleOf(APP)), m.host.topCode(APP)];
  assert.ok(code);
  let seen: T | undefined;
  m.runRequest('test', module, { code, id: 0 }, () => {
    seen = look(m, (given) => m.call(m.attribute(module, `f${index}`), positional(given)));
  });
  return seen;
}

/** What is known of the input, and what a later test shows of the result. */
interface Knowledge {
  readonly before: readonly Truth[];
  readonly after: readonly Truth[];
}

const ALL_TRUTHS = [...Object.keys(TRUTHS), ...MARK_NAMES] as Truth[];
const someTruths = fc.shuffledSubarray(ALL_TRUTHS, { maxLength: 4 });
const MOST = ALL_TRUTHS.filter((truth) => truth !== 'listed');
const EXTREMES: Knowledge[] = [
  { before: [], after: MOST },
  { before: MOST, after: [] },
];

/** The least of the knowledge with which it still fails. */
function shrunk(knows: Knowledge, fails: (knows: Knowledge) => boolean): Knowledge {
  const less = (['before', 'after'] as const).flatMap((side) =>
    knows[side].map((_, at) => ({ ...knows, [side]: knows[side].toSpliced(at, 1) })),
  );
  const smaller = less.find(fails);
  return smaller ? shrunk(smaller, fails) : knows;
}

function appText(operation: string, { prefix, suffix, literals = [] }: Facts): string {
  return operation.replace(/^bool|(?<=\w)\(/g, '') + prefix + suffix + literals.join();
}

/** A start or a whole text that the app has asked for is no harm of the client's. */
const CHOSEN_BY_APP: readonly Truth[] = ['listed', 'start', 'folder', 'end', 'HostChecked'];

function isReported(m: Machine, value: Value, sink: keyof typeof SINKS, lead: string): boolean {
  let reported = false;
  visitOptions(m.heap, toText(m, value), (option) => {
    reported ||= option.kind === 'str' && dangers([lead, ...option.parts], SINKS[sink]).size > 0;
  });
  return reported;
}

/** What is wrong with the abstract result; undefined if one of its options allows what Python did. */
function fault(
  m: Machine,
  apply: (given: Value) => Value,
  operation: string,
  [given, result]: Recorded[1][number],
  { before, after }: Knowledge,
): string | undefined {
  const known = factsOf(given, before);
  const hole = untrusted(m, 'input', [known]);
  const returned = apply(unknownText(hole));
  const later = typeof result === 'string' ? factsOf(result, after) : ANYTHING;
  const own = appText(operation, known) + appText('', later);
  // An input that leads to a place which the app has listed by its full path may lead there, wherever that is.
  const granted = later.literals?.some((path) => path.startsWith('/')) ? Mark.Contained | Mark.StaysBelow : 0;
  const ofInput = (): string | undefined => {
    const objections = hole.possible().map((each) => objection({ ...each, marks: each.marks & ~granted }, given, own));
    return objections.includes(undefined) ? undefined : `the input is ruled out (${objections.join(', ')})`;
  };
  if (m.heap.dead) return 'the path ends';
  if (typeof result === 'boolean') return assume(m, returned, result) ? ofInput() : 'that answer is ruled out';
  const chosen = before.some((truth) => CHOSEN_BY_APP.includes(truth));
  const missed = chosen
    ? undefined
    : HARMS.find(([sink, lead, harms]) => harms(result) && !isReported(m, returned, sink, lead));
  if (missed) return `it is called safe for SINKS.${missed[0]}`;
  if (operation.startsWith('~')) return undefined;
  const faults: (string | undefined)[] = [];
  visitOptions(m.heap, toText(m, returned), (option) => {
    const sole = soleHole(option);
    if (option.kind !== 'str') return;
    if (!spells(option.parts, result, own)) {
      const objections = sole?.possible().map((each) => objection(each, result, own));
      faults.push(`the result is ruled out (${objections?.join(', ') ?? display(option.parts)})`);
    } else if (sole && !assume(m, testHole(m, sole, [later]), true)) faults.push('the later test cannot pass');
    else faults.push(ofInput());
    m.heap.dead = false;
  });
  return faults.includes(undefined) ? undefined : faults.join('; ') || 'there is no result';
}

describe('property: strings, paths and URLs', () => {
  let program: Program;
  before(async () => (program = await start()));

  it('has a record of every operation', () => {
    const operations = SECTIONS.flatMap((section) => section.trim().split('\n')).filter(
      (line) => !line.startsWith('#'),
    );
    assert.deepEqual(
      RECORDED.filter(([, results]) => results.length > 0).map(([operation]) => operation),
      operations,
    );
  });

  const { numRuns, seed } = seeded(1);
  const drawn = fc.sample(fc.record({ before: someTruths, after: someTruths }), { numRuns: 997, seed });
  let next = 0;
  for (const [index, [operation, results]] of RECORDED.entries()) {
    const trials = results.flatMap((pair, at) =>
      [EXTREMES[at % EXTREMES.length], ...Array.from({ length: numRuns }, () => drawn[next++ % drawn.length])].map(
        (knows) => ({
          pair,
          knows,
        }),
      ),
    );
    it(operation, () => {
      for (const { pair, knows } of trials) {
        const faultWith = (some: Knowledge): string | undefined =>
          request(program, index, (m, apply) => fault(m, apply, operation, pair, some));
        if (!faultWith(knows)) continue;
        const least = shrunk(knows, (some) => faultWith(some) !== undefined);
        assert.fail(`${JSON.stringify(pair)} with ${JSON.stringify(least)}: ${faultWith(least)}`);
      }
    });
  }
});
