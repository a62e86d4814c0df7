/** The items of a YASA rule file. Each message completes "KEY must be ...". */
import * as v from 'valibot';

const A_POSITION = 'a position counted from 0, -1 for the receiver, or "*"';
const A_NAME = 'a name such as "run" or "os.system"';
const AN_OBJECT = 'an object';
const A_COUNT = 'a whole number';

const text = v.nullish(v.pipe(v.string('a string'), v.trim()));
/** Python compares identifiers in this normal form. */
const name = v.pipe(v.string('a string'), v.trim(), v.normalize('NFKC'));
const names = v.nullish(v.array(name, 'a list of strings'));
const dottedName = v.pipe(name, v.regex(/^(?:.*[^.])?$/, A_NAME));
const label = v.nullish(v.union([v.string(), v.array(v.string())], 'a string or a list of strings'));
const digits = v.pipe(v.string(), v.regex(/^\d+$/, A_COUNT), v.transform(Number));
const count = v.nullish(v.union([v.pipe(v.number(), v.integer(A_COUNT)), digits], A_COUNT));
/** YASA writes "all" where a rule holds on every line. */
const lineNumber = v.nullish(
  v.union(
    [
      v.pipe(
        v.literal('all'),
        v.transform(() => undefined),
      ),
      v.number(),
      digits,
    ],
    A_COUNT,
  ),
);
const position = v.union(
  [
    v.pipe(v.number(), v.integer(A_POSITION), v.minValue(-1, A_POSITION)),
    v.pipe(v.string(), v.regex(/^(?:\*|-1|\d+)$/, A_POSITION)),
  ],
  A_POSITION,
);
const positions = v.nullish(v.array(position, 'a list of positions'));
const regex = v.nullish(v.pipe(v.string('a string'), v.check(compiles, 'a JavaScript regular expression')));
const id = v.union([v.string(), v.pipe(v.number(), v.transform(String))], 'a string');

function compiles(pattern: string): boolean {
  try {
    new RegExp(pattern);
    return true;
  } catch {
    return false;
  }
}

const selection = v.object({
  args: positions,
  positions,
  keywordNames: names,
  paramNames: names,
  includeReceiver: v.nullish(v.boolean('true or false')),
  selectors: v.nullish(
    v.array(
      v.variant(
        'type',
        [v.object({ type: v.literal('position'), index: position }), v.object({ type: v.literal('keyword'), name })],
        'a selector of type "position" or "keyword"',
      ),
      'a list of selectors',
    ),
  ),
});
const callee = v.object({ fsig: v.nullish(dottedName), fregex: regex, calleeType: v.nullish(name) });
const scope = v.object({ scopeFile: text, scopeFunc: v.nullish(name), locStart: lineNumber, locEnd: lineNumber });
const source = { ...scope.entries, attribute: label, kind: label };

export type Selection = v.InferOutput<typeof selection>;
export type Callee = v.InferOutput<typeof callee>;
export type Scope = v.InferOutput<typeof scope>;

export const nameSourceSchema = v.object({ ...source, path: v.pipe(dottedName, v.nonEmpty(A_NAME)) }, AN_OBJECT);
export const resultSourceSchema = v.object({ ...source, ...callee.entries, values: positions }, AN_OBJECT);
export const argumentSourceSchema = v.object({ ...source, ...callee.entries, ...selection.entries }, AN_OBJECT);

export const sinkSchema = v.object(
  {
    ...callee.entries,
    ...selection.entries,
    attribute: label,
    argNum: count,
    sanitizerIds: v.nullish(v.array(id, 'a list of strings')),
  },
  AN_OBJECT,
);

export const SANITIZER_TYPES = ['FunctionCallSanitizer', 'BinaryOperationSanitizer'] as const;
const SCENARIOS = [
  'FILTER_BY_FUNCTIONCALL',
  'VALIDATE_BY_FUNCTIONCALL',
  'CONFIG_BY_FUNCTIONCALL',
  'CALLSTACK_HAS_FUNCTIONCALL',
  'DEFAULT',
  'VALIDATE_BY_BINARYOPERATION',
] as const;

const A_TARGET = '"R", "P", "P" with a position, or a list of these';
const target = v.pipe(v.string(), v.regex(/^(?:R|P\d*)$/, A_TARGET));

export const sanitizerSchema = v.object(
  {
    ...callee.entries,
    ...selection.entries,
    id: v.nullish(id),
    sanitizerType: v.nullish(v.picklist(SANITIZER_TYPES, SANITIZER_TYPES.join(' or '))),
    sanitizerScenario: v.nullish(
      v.pipe(
        v.string('a string'),
        v.transform((scenario) => scenario.replace(/^SANITIZER\./, '')),
        v.picklist(SCENARIOS, `one of ${SCENARIOS.map((scenario) => `SANITIZER.${scenario}`).join(', ')}`),
      ),
    ),
    to: v.nullish(v.union([target, v.array(target)], A_TARGET)),
    operator: text,
    targetValue: regex,
  },
  AN_OBJECT,
);

export type Sanitizer = v.InferOutput<typeof sanitizerSchema>;

export const entryPointSchema = v.object(
  {
    filePath: v.string('a string'),
    functionName: v.nullish(name),
    attribute: label,
    funcLocStart: count,
    funcLocEnd: count,
  },
  AN_OBJECT,
);
