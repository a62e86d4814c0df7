/** Fixes for open redirects: let only a local path through. */
import type { CausePlace } from '../../analysis/results';
import { waysOf } from '../../analysis/traces';
import type { CallExpr, Expr } from '../../syntax/ast';
import { isHole, piecesOf } from './built-strings';
import { checking, isRepeatable } from './checks';
import { insertion, type Rewrite, wrapping } from './edits';
import { descendants, type Scope } from './scope';
import type { SinkCall } from './sink-call';
import type { Spot } from './spots';

/** A browser takes a backslash for a slash, and drops a tab. */
const LEAVING = String.raw`("//", "/\\", "/\t")`;

interface StartTest {
  readonly call: CallExpr;
  readonly subject: Expr;
  readonly starts: Expr;
}

/** `subject.startswith(starts)`, where each start is a literal that the pattern admits. */
function startTest(call: Expr, pattern: RegExp): StartTest | undefined {
  if (call.kind !== 'call' || call.callee.kind !== 'attribute' || call.callee.name !== 'startswith') return undefined;
  const [{ value: starts } = {}, another] = call.args;
  if (!starts || another) return undefined;
  const fits = (starts.kind === 'sequence' ? starts.items : [starts]).every((start) => {
    const [text, more] = piecesOf(start) ?? [];
    return typeof text === 'string' && !more && pattern.test(text);
  });
  return fits ? { call, subject: call.callee.object, starts } : undefined;
}

/** The test for `//` that stands beside this one, in the same condition. */
function partnerOf(scope: Scope, { call, subject }: StartTest): StartTest | undefined {
  let condition = scope.parent(call);
  if (condition?.kind === 'unary') condition = scope.parent(condition);
  if (condition?.kind !== 'boolean') return undefined;
  return descendants(condition)
    .flatMap((node) => (node.kind === 'call' && startTest(node, /^\/[/\\\t]$/)) || [])
    .find((other) => scope.text(other.subject) === scope.text(subject));
}

/** `target.startswith("/")` is meant to let only local paths pass. */
export function rejectOtherHosts({ scope, expr }: Spot, guard: CausePlace): Rewrite[] {
  // What starts with no slash has passed where the test failed, so a narrower test would stop nothing.
  const test = guard.kind === 'guard' && guard.bypass.includes('`/') ? startTest(expr, /^\/$/) : undefined;
  if (!test || !isRepeatable(test.subject)) return [];
  const title = 'Also reject what a browser takes for another host';
  const partner = partnerOf(scope, test);
  if (partner) {
    const span = scope.span(partner.starts);
    const bare = partner.starts.kind === 'sequence' && !scope.text(partner.starts).startsWith('(');
    return [{ title, splices: [{ ...span, text: bare ? LEAVING.slice(1, -1) : LEAVING }] }];
  }
  const subject = scope.source.text.slice(scope.span(expr).start, scope.span(test.call.callee).end);
  const more = ` and not ${subject}(${LEAVING})`;
  const parent = scope.parent(expr)?.kind ?? '';
  const loose = ['if', 'return', 'assign', 'assert', 'boolean', 'conditional'].includes(parent);
  return [
    { title, splices: loose ? [insertion(scope.span(expr).end, more)] : wrapping(scope.span(expr), '(', `${more})`) },
  ];
}

/** Not where a guard or the text around the input shows that other hosts are meant to be reached. */
export function redirectLocally(sink: SinkCall): Rewrite[] {
  const { scope, finding, argument, built } = sink;
  const [first] = piecesOf(built) ?? [];
  const places = finding.flows.flatMap(waysOf).flatMap((way) => way.places);
  const local =
    first === undefined ? sink.isRaw(built) : isHole(first) ? sink.untrusted([first]).length > 0 : first === '/';
  const plain = places.every(
    (place) =>
      place.kind === 'sink' ||
      place.kind === 'store' ||
      (place.kind === 'statement' && built !== argument.value && place.besideSink),
  );
  if (!finding.sink.callee.endsWith('.redirect') || !local || !plain) return [];
  const splices = checking(scope, argument.value, {
    name: 'target',
    test: (target) => `not ${target}.startswith("/") or ${target}.startswith(${LEAVING})`,
    otherwise: (target) => `${target} = "/"`,
  });
  return splices ? [{ title: 'Redirect only to a local path, else to /', splices }] : [];
}
