/** Fixes for path traversal: mend a test of the path's start, or add one where the path is built. */
import type { Analysis } from '../../analysis/api';
import type { CausePlace, Finding } from '../../analysis/results';
import type { Expr } from '../../syntax/ast';
import { isHole, type Piece, piecesOf } from './built-strings';
import { checking, isRepeatable } from './checks';
import { insertion, type Rewrite, wrapping } from './edits';
import { imported } from './imports';
import type { Scope } from './scope';
import { calleeName, type Spot, untrustedAmong } from './spots';

const SEPARATOR = /^(?:["']\/["']|(?:\w+\.)*sep)$/;
const LISTS_A_FOLDER = /\.(?:listdir|scandir|walk|iterdir)$/;
const DECODES = /unquote|unescape|^expand(?:user|vars)$/;
/** A template's name does not count from the working directory. */
const NAMES_A_TEMPLATE = /render|template|loader/i;

/** `path.startswith(root)` lets `/srv/files-old` pass for `/srv/files`. The root itself passes as before. */
export function compareWholeNames({ scope, expr }: Spot, guard: CausePlace): Rewrite[] {
  if (guard.kind !== 'guard' || !guard.bypass.includes('sibling') || expr.kind !== 'call') return [];
  const [root, another] = expr.args;
  if (expr.callee.kind !== 'attribute' || expr.callee.name !== 'startswith' || !root || root.spread || another)
    return [];
  const osPath = root.value.kind === 'sequence' ? undefined : imported(scope, 'os', 'path', 'module');
  if (!osPath) return [];
  const { object } = expr.callee;
  const last = object.kind === 'binary' ? object.rest.at(-1)?.right : undefined;
  const splices = [
    ...osPath.splices,
    ...(last && SEPARATOR.test(scope.text(last))
      ? []
      : wrapping(scope.span(object), '(', ` + ${osPath.spelling}.sep)`)),
    insertion(scope.span(root.value).start, `${osPath.spelling}.join(`),
    insertion(scope.span(root.value).end, ', "")'),
  ];
  return [{ title: 'End the root with a separator, so that no sibling folder passes', splices }];
}

/** What a join, a `Path` or a `/` puts together. */
function operandsOf(scope: Scope, expr: Expr): Expr[] | undefined {
  if (expr.kind === 'binary' && expr.rest.every(({ operator }) => operator === '/'))
    return [expr.left, ...expr.rest.map(({ right }) => right)];
  if (expr.kind !== 'call') return undefined;
  const args = expr.args.map(({ value }) => value);
  if (expr.callee.kind === 'attribute' && expr.callee.name === 'joinpath') return [expr.callee.object, ...args];
  const joins =
    /\bpath\.join$|^join$/.test(scope.text(expr.callee)) || (calleeName(expr) === 'Path' && args.length > 1);
  return joins ? args : undefined;
}

/** What a path is put together from, with a slash between the arguments of a join. */
function partsOf(scope: Scope, expr: Expr): Piece[] | undefined {
  const operands = operandsOf(scope, expr);
  if (!operands) return piecesOf(expr);
  return operands.flatMap((value, index): Piece[] => [
    ...(index > 0 ? ['/'] : []),
    ...((value.kind === 'string' ? piecesOf(value) : undefined) ?? [{ value, by: '+' }]),
  ]);
}

/** The path that a sink's argument builds, which may be wrapped in a call such as `str`. None if it only passes one on. */
export function pathsIn({ scope, expr }: Spot): Spot[] {
  if (expr.kind !== 'call' || partsOf(scope, expr)) return [{ scope, expr }];
  const inner = /^(?:str|Path|abspath|normpath|realpath)$/.test(calleeName(expr)) ? expr.args[0]?.value : undefined;
  return inner?.kind === 'call' || inner?.kind === 'binary' || inner?.kind === 'string'
    ? pathsIn({ scope, expr: inner })
    : [];
}

/** The path whose method the sink is, if it is built there: `(root / name).read_text()`. */
export function receiverOf({ scope, expr }: Spot): Spot | undefined {
  const object = expr.kind === 'call' && expr.callee.kind === 'attribute' ? expr.callee.object : undefined;
  return object?.kind === 'call' || object?.kind === 'binary' ? { scope, expr: object } : undefined;
}

/** Whether the sink is given a path that was decoded last of all, which would undo a check of it as it was built. */
export function isDecodedLast({ scope, expr }: Spot): boolean {
  const given = expr.kind === 'call' ? expr.args.map(({ value }) => value) : [];
  const earlier = (value: Expr): boolean => scope.span(value).end <= scope.span(expr).start;
  return given
    .flatMap((value) => (value.kind === 'name' ? (scope.assigned(value.name).findLast(earlier) ?? []) : value))
    .some((value) => DECODES.test(calleeName(value)));
}

/** Code for the folder that these parts name, up to their last slash. */
function folderOf(scope: Scope, parts: readonly Piece[], osPath: string): string | undefined {
  const segments: Piece[][] = [[]];
  for (const part of parts) {
    for (const [index, piece] of (isHole(part) ? [part] : part.split('/')).entries()) {
      if (index > 0) segments.push([]);
      if (piece !== '') segments.at(-1)?.push(piece);
    }
  }
  const absolute = typeof parts[0] === 'string' && parts[0].startsWith('/');
  const named = segments.slice(0, -1).filter((segment) => segment.length > 0);
  const written: Piece[] = [];
  for (const [piece, another] of named) {
    if (piece === undefined || another || (isHole(piece) && !isRepeatable(piece.value))) return undefined;
    const last = written.at(-1);
    if (typeof piece === 'string' && typeof last === 'string') written[written.length - 1] = `${last}/${piece}`;
    else written.push(absolute && written.length === 0 && typeof piece === 'string' ? `/${piece}` : piece);
  }
  // Only the first hole is surely text or a path; a later one may be a number in a format.
  const usable = written.every((piece, index) => !isHole(piece) || (index === 0 ? !absolute : piece.by === '+'));
  const args = written.map((piece) => (isHole(piece) ? scope.text(piece.value) : JSON.stringify(piece)));
  return !usable ? undefined : args.length > 1 ? `${osPath}.join(${args.join(', ')})` : args[0];
}

/**
 * `spots` are the expressions that build the finding's path, in their order. The check goes to the last that puts
 * the input under a folder, if those after it add no input of their own.
 */
export function keepUnderFolder(
  analysis: Analysis,
  finding: Finding,
  spots: readonly Spot[],
): (readonly [Spot, Rewrite])[] {
  if (NAMES_A_TEMPLATE.test(finding.sink.callee)) return [];
  for (const spot of spots.toReversed()) {
    const { scope, expr } = spot;
    const parts = partsOf(scope, expr);
    const osPath = imported(scope, 'os', 'path', 'module');
    const error = imported(scope, 'tornado.web', 'HTTPError', 'module');
    if (!parts || !osPath || !error) return [];
    const untrusted = untrustedAmong(analysis, finding, scope, parts.filter(isHole));
    const first = parts.findIndex((part) => isHole(part) && untrusted.includes(part));
    if (first === 0 && parts.filter(isHole).length === 1) continue;
    const os = osPath.spelling;
    const folder = first > 0 ? folderOf(scope, parts.slice(0, first), os) : undefined;
    if (!folder) return [];
    // The folder itself is a fair thing to list, but not to remove or to add a suffix to.
    const allowsRoot = LISTS_A_FOLDER.test(finding.sink.callee) && spot === spots.at(-1);
    const absolute = (path: string): string =>
      allowsRoot ? `(${os}.abspath(${path}) + ${os}.sep)` : `${os}.abspath(${path})`;
    const splices = checking(scope, expr, {
      // The module may be about to be imported under that name.
      name: os === 'path' ? 'file_path' : 'path',
      test: (path) => `not ${absolute(path)}.startswith(${os}.join(${os}.abspath(${folder}), ""))`,
      otherwise: () => `raise ${error.spelling}(403)`,
    });
    const title = 'Check that the path stays under its folder';
    return splices ? [[spot, { title, splices: [...osPath.splices, ...error.splices, ...splices] }]] : [];
  }
  return [];
}
