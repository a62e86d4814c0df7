/** The kinds of dangerous place, each with its rule, its judge and its advice. */
import type { RuleName } from '../project/config/model';
import { NO_CHARS } from '../syntax/charset';
import { harmless, Mark, marked } from './facts';
import type { Hole } from './hole';
import { html } from './judges/html';
import * as languages from './judges/languages';
import { path } from './judges/paths';
import { redirect, request } from './judges/urls';
import type { Judge, Verdict } from './judges/verdict';
import { positions, type Shape } from './shape';

export interface SinkKind {
  readonly rule: RuleName;
  /** Completes "… reaches". */
  readonly what: string;
  readonly fix: string;
  readonly judge: Judge;
  /** Where it is not the rule's usual one. */
  readonly cwe?: number;
}

const BIND = 'Pass it as a bound parameter.';
const CONTAIN = 'Resolve the path and check that it stays under the folder.';
const FIXED_TEMPLATE = 'Keep the template fixed and pass the value as a variable.';
const ALLOW_LIST = 'Choose it from a fixed list.';

function kind(rule: RuleName, what: string, fix: string, judge: Judge): SinkKind {
  return { rule, what, fix, judge };
}

export const SINKS = {
  sql: kind('sql-injection', 'SQL text', BIND, languages.sql(true)),
  standardSql: kind('sql-injection', 'SQL text', BIND, languages.sql(false)),
  shell: kind('command-injection', 'a shell command', 'Use an argument list, or shlex.quote.', languages.shell),
  program: kind('command-injection', 'the name of a program to run', ALLOW_LIST, languages.program),
  option: { ...kind('command-injection', "a program's arguments", "Put '--' before it.", languages.option), cwe: 88 },
  code: kind(
    'code-injection',
    'code that is run',
    'Parse it as data, with json.loads or ast.literal_eval.',
    languages.code,
  ),
  module: kind('code-injection', 'the name of a module to import', ALLOW_LIST, languages.moduleName),
  file: kind('path-traversal', 'a file path', CONTAIN, path('file')),
  folder: kind('path-traversal', 'a folder path', CONTAIN, path('folder')),
  templateName: kind('path-traversal', 'the name of a template', ALLOW_LIST, path('file')),
  url: kind('ssrf', 'the host of an outgoing request', 'Fix the host, or check it against an allow-list.', request),
  html: kind('xss', 'an HTML response', 'Escape it for its place in the page, or send JSON.', html),
  redirect: kind('open-redirect', 'the target of a redirect', 'Allow only local paths or known hosts.', redirect),
  template: kind('template-injection', 'the text of a template', FIXED_TEMPLATE, languages.template('{')),
  makoTemplate: kind('template-injection', 'the text of a template', FIXED_TEMPLATE, languages.template('{<%')),
  serialised: kind(
    'unsafe-deserialization',
    'a deserializer that can run code',
    'Use JSON or a safe loader.',
    languages.serialised,
  ),
  filter: kind(
    'nosql-injection',
    'a query filter',
    'Convert it with str(), or compare with $eq.',
    languages.operatorDocument,
  ),
  filterKey: kind('nosql-injection', 'a key of a query filter', ALLOW_LIST, languages.operatorName),
  where: kind('nosql-injection', 'JavaScript that the database runs', 'Use query operators.', languages.code),
  ldap: kind('ldap-injection', 'an LDAP filter', 'Escape it with escape_filter_chars.', languages.ldap),
  xpath: kind('xpath-injection', 'an XPath expression', 'Pass it as an XPath variable.', languages.xpath),
  xml: kind('xxe', 'an XML parser that resolves entities', 'Set resolve_entities=False.', languages.xml),
  regex: kind('regex-injection', 'a regular expression', 'Escape it with re.escape.', languages.regex),
  custom: kind('custom', 'a configured sink', 'Validate it first.', () => ({ bypass: 'any value', weak: false })),
} as const;

/** How each rule judges a value of whose use nothing more is known. */
export const SINK_OF_RULE: Readonly<Record<RuleName, SinkKind>> = {
  'sql-injection': SINKS.sql,
  'command-injection': SINKS.shell,
  'code-injection': SINKS.code,
  'path-traversal': SINKS.file,
  ssrf: SINKS.url,
  xss: SINKS.html,
  'open-redirect': SINKS.redirect,
  'template-injection': SINKS.template,
  'unsafe-deserialization': SINKS.serialised,
  'nosql-injection': SINKS.filter,
  'ldap-injection': SINKS.ldap,
  'xpath-injection': SINKS.xpath,
  xxe: SINKS.xml,
  'regex-injection': SINKS.regex,
  custom: SINKS.custom,
};

const UNREAD_CHECK = 'It passes a check that could not be followed.';

export function isCertain(found: Verdict): boolean {
  return !found.weak && found.doubt === undefined;
}

/** The holes of a string that are dangerous at a sink, each with the worst that can be said of it. */
export function dangers(shape: Shape, sink: SinkKind, sanitizers: readonly string[] = []): Map<Hole, Verdict> {
  const found = new Map<Hole, Verdict>();
  for (const [hole, position] of positions(shape)) {
    const { facts } = position;
    if (sink.rule === 'custom' ? facts.chars === NO_CHARS : harmless(facts)) continue;
    if (facts.safeFor.some((mark) => mark === '*' || mark === sink.rule || sanitizers.includes(mark))) continue;
    const judged = sink.judge(position);
    if (!judged) continue;
    const verdict = marked(facts, Mark.Vetted) && sink.rule !== 'custom' ? { doubt: UNREAD_CHECK, ...judged } : judged;
    if (!found.has(hole) || isCertain(verdict)) found.set(hole, verdict);
  }
  return found;
}
