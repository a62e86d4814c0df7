/** What a flow says of itself. The harm and the input come first, as a list of problems shows little more. */
import type { RuleName } from '../project/config/model';
import type { TaintFlow } from '../taint/flow';
import type { Verdict } from '../taint/judges/verdict';
import { type Origin, sender } from '../taint/origins';
import type { Access } from './results';

export const RULE_TITLES: Readonly<Record<RuleName, string>> = {
  'sql-injection': 'SQL injection',
  'command-injection': 'Command injection',
  'code-injection': 'Code injection',
  'path-traversal': 'Path traversal',
  ssrf: 'Server-side request forgery',
  xss: 'Cross-site scripting',
  'open-redirect': 'Open redirect',
  'template-injection': 'Template injection',
  'unsafe-deserialization': 'Unsafe deserialization',
  'nosql-injection': 'NoSQL injection',
  'ldap-injection': 'LDAP injection',
  'xpath-injection': 'XPath injection',
  xxe: 'XML external entities',
  'regex-injection': 'Regular expression injection',
  custom: 'Configured sink',
};

export const ACCESS_SENTENCES: Readonly<Record<Access, string>> = {
  anyone: ' Anyone can send it.',
  'signed-in': ' It takes a signed-in user.',
  unknown: '',
};

export function isGuessed({ sink, origin }: TaintFlow): boolean {
  return origin.uncertain || sink.stack?.doubtful === true;
}

/** "`../` still gets through" */
export function stillThrough({ bypass, several }: Verdict): string {
  return `${bypass} still ${several ? 'get' : 'gets'} through`;
}

/** "is stored in the column notes.body", for the last such place that the data was in. */
function storing({ hop }: Origin): string | undefined {
  for (let step = hop; step; step = step.previous) if (step.external) return step.message;
  return undefined;
}

/** `request` is the one that brings the input: `GET /users`, or the name of an entry point. */
export function flowMessage(flow: TaintFlow, request: string, access: Access): string {
  const { origin, sink, verdict } = flow;
  const input = `${origin.source.label} of ${request}`;
  const kept = storing(origin);
  const shared = sender(origin) && !kept;
  const trace = shared ? ' through shared state' : isGuessed(flow) ? ' through code that could not be followed' : '';
  const merged = origin.merged && !isGuessed(flow) ? ' as one of many values that were merged' : '';
  const check = verdict.weak ? `, and ${stillThrough(verdict)}` : '';
  const doubt = verdict.doubt ? `; ${verdict.doubt.charAt(0).toLowerCase()}${verdict.doubt.slice(1, -1)}` : '';
  const what = `${input}${kept ? ` ${kept} and` : ''} reaches ${sink.kind.what}${trace}${merged}${check}${doubt}.`;
  return `${RULE_TITLES[sink.kind.rule]}: ${what}${ACCESS_SENTENCES[access]} ${sink.kind.fix}`;
}
