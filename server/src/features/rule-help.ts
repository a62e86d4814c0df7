import { RULE_CWES, type RuleName } from '../project/config/model';

export interface RuleHelp {
  readonly description: string;
  readonly fix: string;
}

export const RULE_HELP: Readonly<Record<RuleName, RuleHelp>> = {
  'sql-injection': {
    description:
      'Request data becomes part of the text of an SQL statement, so a client can read or change other data.',
    fix: 'Pass values as bound parameters. Choose table and column names from a fixed list.',
  },
  'command-injection': {
    description: 'Request data reaches a shell command, chooses the program to run, or can pass an option to it.',
    fix: 'Run a fixed program with an argument list and no shell, and put `--` before untrusted arguments. Where a shell is needed, use `shlex.quote`.',
  },
  'code-injection': {
    description: 'Request data is run as Python code, or chooses code to load.',
    fix: 'Parse data with `json.loads` or `ast.literal_eval`. Choose behaviour from a fixed dict of functions.',
  },
  'path-traversal': {
    description: 'Request data becomes part of a path, so `../` or an absolute path reaches other files.',
    fix: 'Keep only `os.path.basename` of a file name, or resolve the path and check that it lies inside the intended folder.',
  },
  ssrf: {
    description: 'Request data chooses the host that the server connects to, so a client can reach internal services.',
    fix: 'Fix the scheme, the host and the slash after it, or check the parsed host name against a list of allowed hosts.',
  },
  xss: {
    description: "Request data is sent back as HTML without escaping, so it can run a script in a visitor's browser.",
    fix: 'Render it through a template with autoescaping, escape it with `xhtml_escape`, or send it as JSON.',
  },
  'open-redirect': {
    description: 'Request data chooses where a redirect leads, so a link to this site can end on any other.',
    fix: 'Redirect only to known targets, or to a path that starts with one `/` followed by no `/`, backslash or tab.',
  },
  'template-injection': {
    description: 'Request data becomes the text of a template, and templates can run code.',
    fix: 'Keep the text of the template fixed, and pass the data to it as a variable.',
  },
  'unsafe-deserialization': {
    description: 'Request data is read by a deserializer that can build any object, and so run code.',
    fix: 'Use a format that holds only data: `json.loads` or `yaml.safe_load`.',
  },
  'nosql-injection': {
    description: 'Request data can bring operators such as `$ne`, or JavaScript, into a database query.',
    fix: 'Convert each value to the expected type, or compare it with `$eq`. Keep request data out of `$where`.',
  },
  'ldap-injection': {
    description: 'Request data becomes part of an LDAP filter or name, so a client can change what it matches.',
    fix: 'Escape each value with `escape_filter_chars`.',
  },
  'xpath-injection': {
    description: 'Request data becomes part of an XPath expression, so a client can select other nodes.',
    fix: 'Pass values as XPath variables: `tree.xpath("//user[@name=$name]", name=name)`.',
  },
  xxe: {
    description:
      'Request data is parsed as XML with entities resolved, so a client can read files or reach other hosts.',
    fix: 'Parse with `resolve_entities=False`, or use defusedxml.',
  },
  'regex-injection': {
    description: 'Request data becomes part of a regular expression, so one request can block the event loop.',
    fix: 'Escape it with `re.escape`, or use string methods.',
  },
  custom: {
    description: "Untrusted data reaches a call that the project's configuration declares a sink.",
    fix: 'Pass the value through one of the configured sanitizers, or keep it away from the call.',
  },
};

/** The page of the rule's CWE. */
export function ruleUrl(rule: RuleName): string | undefined {
  const [cwe] = RULE_CWES[rule];
  return cwe === undefined ? undefined : `https://cwe.mitre.org/data/definitions/${cwe}.html`;
}
