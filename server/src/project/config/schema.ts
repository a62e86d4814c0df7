/** The keys of `tornado-taint.toml` and `[tool.tornado-taint]`. Each message completes "KEY must be ...". */
import * as v from 'valibot';
import { RULE_NAMES } from './model';

export const ENTRY_POINT_MODES = ['BOTH', 'SELF_COLLECT', 'ONLY_CUSTOM'] as const;

function described<Schema extends v.GenericSchema>(
  schema: Schema,
  description: string,
): v.GenericSchema<v.InferInput<Schema>, v.InferOutput<Schema>> {
  return v.pipe(schema, v.description(description));
}

function oneOf<const Options extends readonly string[]>(options: Options): v.PicklistSchema<Options, string> {
  return v.picklist(options, `one of ${options.map((option) => `"${option}"`).join(', ')}`);
}

const A_NAME = 'a qualified name such as "app.db.Store.run"';
const AN_ARGUMENT = 'a position counted from 0, a parameter name, "self" or "*"';
const A_TABLE = 'a table';

const path = v.pipe(v.string('a path'), v.nonEmpty('a path'));
const patterns = v.array(v.string('a pattern in .gitignore syntax'), 'a list of patterns such as ["scripts/"]');
const name = v.pipe(v.string(A_NAME), v.regex(/^[^\s.():,*/\\]+(\.[^\s.():,*/\\]+)*$/, A_NAME));
const names = v.array(name, 'a list of qualified names');
const call = described(
  v.pipe(v.string(A_NAME), v.regex(/^[^\s.():,/\\]+(\.[^\s.():,/\\]+)*$/, A_NAME)),
  'The qualified name of a function, class or method. `*` stands for any text within one part of the name.',
);
const label = v.optional(described(v.string('a string'), 'What messages call it.'));
const rule = oneOf(RULE_NAMES);
const severity = v.optional(oneOf(['error', 'warning', 'note', 'off']));
const argumentList = v.pipe(
  v.array(
    v.union(
      [
        v.pipe(v.number(), v.integer(AN_ARGUMENT), v.minValue(0, AN_ARGUMENT)),
        v.pipe(v.string(), v.regex(/^(\*|[^\s\d.*-][^\s.*]*)$/, AN_ARGUMENT)),
      ],
      AN_ARGUMENT,
    ),
    'a list such as [0, "sql"]',
  ),
  v.minLength(1, 'a list of at least one argument'),
);
const HOW_TO_SELECT = 'Positions from 0, parameter names, "self" for the receiver, or "*" for all.';

const source = v.strictObject(
  {
    call: v.optional(call),
    name: v.optional(described(name, 'The qualified name of an untrusted variable or attribute, instead of `call`.')),
    arguments: v.optional(
      described(argumentList, `The arguments that become untrusted, instead of the result. ${HOW_TO_SELECT}`),
    ),
    label,
  },
  A_TABLE,
);

const sink = v.strictObject(
  {
    call,
    arguments: v.optional(described(argumentList, `The dangerous arguments; by default all. ${HOW_TO_SELECT}`)),
    rule: v.optional(
      described(rule, 'The rule that judges the value. By default "custom": any untrusted value counts.'),
    ),
    label,
  },
  A_TABLE,
);

const sanitizer = v.strictObject(
  {
    call,
    arguments: v.optional(
      described(argumentList, `For a validator: the arguments that are safe after the call. ${HOW_TO_SELECT}`),
    ),
    rules: v.optional(
      described(
        v.pipe(v.array(rule, 'a list of rules'), v.minLength(1, 'a list of at least one rule')),
        'The rules for which the value is safe; by default all.',
      ),
    ),
  },
  A_TABLE,
);

const passThrough = v.strictObject(
  {
    call,
    arguments: v.optional(
      described(argumentList, `The arguments that reach the result; by default all. ${HOW_TO_SELECT}`),
    ),
  },
  A_TABLE,
);

export const configSchema = v.strictObject(
  {
    'source-roots': v.optional(
      described(v.array(path, 'a list of folders such as ["lib"]'), 'Further folders from which imports resolve.'),
    ),
    include: v.optional(described(patterns, 'Analyse only the files that match. Patterns in .gitignore syntax.')),
    exclude: v.optional(
      described(
        patterns,
        'Leave out what matches. A pattern that starts with ! brings back what is left out by default.',
      ),
    ),
    'include-tests': v.optional(described(v.boolean('true or false'), 'Analyse test folders and test files too.')),
    'stored-data': v.optional(
      described(v.boolean('true or false'), 'Follow data through databases, caches, signed cookies and files.'),
    ),
    environment: v.optional(
      described(path, 'The Python environment: its folder, its interpreter or its site-packages folder.'),
    ),
    'rule-config': v.optional(described(path, 'A YASA rule file.')),
    baseline: v.optional(described(path, 'The file of accepted flows, relative to this file.')),
    'entrypoint-mode': v.optional(
      described(
        oneOf(ENTRY_POINT_MODES),
        'BOTH: discovered and configured entry points. SELF_COLLECT: discovered ones only. ONLY_CUSTOM: configured entry points and sources only.',
      ),
    ),
    'handler-bases': v.optional(described(names, 'Classes to treat as tornado.web.RequestHandler.')),
    'entry-points': v.optional(described(names, 'Functions and methods whose parameters are all untrusted.')),
    rules: v.optional(
      described(
        v.strictObject(v.entriesFromList(RULE_NAMES, severity), 'a table such as [rules]'),
        'The severity of each rule, or "off".',
      ),
    ),
    sources: v.optional(
      described(
        v.array(source, 'a list of tables, each headed [[sources]]'),
        'Where further untrusted data comes from.',
      ),
    ),
    sinks: v.optional(described(v.array(sink, 'a list of tables, each headed [[sinks]]'), 'Further dangerous calls.')),
    sanitizers: v.optional(
      described(v.array(sanitizer, 'a list of tables, each headed [[sanitizers]]'), 'Calls that make a value safe.'),
    ),
    'pass-through': v.optional(
      described(
        v.array(passThrough, 'a list of tables, each headed [[pass-through]]'),
        'Calls whose result is as untrusted as their arguments.',
      ),
    ),
  },
  A_TABLE,
);

export type Settings = v.InferOutput<typeof configSchema>;

/** The keys that each table allows, by the key that holds the table. */
export const TABLE_KEYS: Readonly<Record<string, readonly string[]>> = {
  '': Object.keys(configSchema.entries),
  rules: RULE_NAMES,
  sources: Object.keys(source.entries),
  sinks: Object.keys(sink.entries),
  sanitizers: Object.keys(sanitizer.entries),
  'pass-through': Object.keys(passThrough.entries),
};
