import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Language, Parser } from 'web-tree-sitter';
import { loadPythonParser } from '../../../server/src/syntax/python';
import { analyse, type Files, shortPath } from '../fixture';
import { CASE_NAMES, readCase } from '../labelled-cases';
import { REFACTORINGS, type Rewrite } from './refactorings';
import { seeded } from '../../seeded';

/** Each label becomes a numbered comment, by which its line is known wherever it moves. */
function numbered(name: string): Files {
  let count = 0;
  const files = Object.entries(readCase(name).files);
  return Object.fromEntries(
    files.map(([file, text]) => [
      file,
      file.endsWith('.py') ? text.replace(/ +# \w+: [a-z-]+$/gm, () => `  # line ${++count}`) : text,
    ]),
  );
}

/** All that is reported, but for positions and for the names of the code. */
async function verdicts(files: Files) {
  const workspace = await analyse(files);
  const findings = workspace.findings().map(({ file, range, rule, severity, flows }) => {
    const line = files[shortPath(file)].split('\n')[range.start.line];
    const inputs = flows.map(({ verb, routes, source }) => `${source} of ${verb} ${routes.join(' ')}`);
    return `${/# (line \d+)$/.exec(line)?.[1] ?? line.trim()}: ${rule} ${severity} from ${inputs.sort().join(', ')}`;
  });
  const routes = workspace.routes().map(({ pattern, methods }) => `${pattern} ${methods.join(' ')}`);
  const broken = workspace.problems().filter(({ kind }) => kind === 'syntax' || kind === 'failure');
  workspace.dispose();
  return { findings: findings.sort(), routes, broken };
}

describe('property: a refactoring', function () {
  this.timeout(0);
  let parser: Parser;

  before(async () => {
    // This also starts tree-sitter's runtime, which must happen only once.
    await loadPythonParser();
    parser = new Parser().setLanguage(
      await Language.load(require.resolve('tree-sitter-python/tree-sitter-python.wasm')),
    );
  });
  after(() => parser.delete());

  function rewritten(files: Files, kind: keyof typeof REFACTORINGS, choice: number, fresh: string) {
    const parsed = Object.entries(files).flatMap(([file, text]) => {
      const tree = file.endsWith('.py') && parser.parse(text);
      return tree ? [{ file, text, tree, root: tree.rootNode }] : [];
    });
    const all = parsed.flatMap((module) => REFACTORINGS[kind](module, fresh, { modules: parsed, files }));
    const chosen: Rewrite | undefined = all[choice % all.length];
    const result = chosen && { title: chosen.title, files: { ...files, ...chosen.apply() } };
    for (const { tree } of parsed) tree.delete();
    return result;
  }

  it('changes no finding of a labelled case', async () => {
    const kinds = Object.keys(REFACTORINGS).filter((key): key is keyof typeof REFACTORINGS => key in REFACTORINGS);
    const step = fc.record({ kind: fc.constantFrom(...kinds), choice: fc.noShrink(fc.noBias(fc.nat(9999))) });
    const steps = fc.array(step, { minLength: 1, maxLength: 8, size: 'max' });
    const originals = new Map<string, ReturnType<typeof verdicts>>();
    const property = fc.asyncProperty(
      fc.noShrink(fc.noBias(fc.constantFrom(...CASE_NAMES))),
      steps,
      fc.context(),
      async (name, plan, context) => {
        let files = numbered(name);
        if (!originals.has(name)) originals.set(name, verdicts(files));
        const expected = await originals.get(name);
        for (const [index, { kind, choice }] of plan.entries()) {
          const result = rewritten(files, kind, choice, `fresh${index}`);
          if (!result) continue;
          context.log(result.title);
          files = result.files;
        }
        fc.pre(context.size() > 0);
        assert.deepEqual(await verdicts(files), expected);
      },
    );
    await fc.assert(property, seeded(250));
  });
});
