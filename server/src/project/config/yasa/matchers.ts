/** What the fields of a YASA rule select: calls, arguments and places. */
import type { ArgumentSelector, CallDescription, CallMatcher, ScopeMatcher } from '../model';
import { isWithin } from '../../paths';
import type { Callee, Scope, Selection } from './schema';

/**
 * Undefined when the rule names no callee. For a source or sanitizer a bare `fsig` also names a method on any
 * receiver; for a sink it does so only together with a `calleeType`.
 */
export function callMatcher({ fsig, fregex, calleeType }: Callee, role: 'sink' | 'other'): CallMatcher | undefined {
  const named = fsig ? signatureMatcher(fsig) : fregex ? regexMatcher(fregex) : undefined;
  if (!named) return undefined;
  const namedMethod: CallMatcher = (call) => named(call) || lastPart(call.written) === fsig;
  if (!calleeType || calleeType === '*') return role === 'sink' ? named : namedMethod;
  return (call) => {
    if (hasReceiver(call, calleeType)) return namedMethod(call);
    // An unknown receiver is no reason to lose a sink that its name alone identifies.
    return role === 'sink' && call.receiverTypes.length === 0 && named(call);
  };
}

function signatureMatcher(fsig: string): CallMatcher {
  const anyReceiver = fsig.startsWith('**');
  // A call inside the name, as in `get_logger().info`, leaves only its callee.
  const parts = fsig.replace(/^\*\*\.?|\([^()]*\)/g, '').split('.');
  const tail = parts
    .map((part) => (part.endsWith('*') ? `${escape(part.slice(0, -1))}[^.]*` : escape(part)))
    .join('\\.');
  const whole = new RegExp(`${anyReceiver ? '(?:^|\\.)' : '^'}${tail}$`);
  const suffix = new RegExp(`(?:^|\\.)${tail}$`);
  return ({ written, resolved }) => {
    if (whole.test(written)) return true;
    // A bare name follows an import alias, but never matches a method.
    const pattern = parts.length > 1 || !written.includes('.') ? suffix : whole;
    return resolved.some((name) => pattern.test(name));
  };
}

function regexMatcher(fregex: string): CallMatcher {
  const pattern = new RegExp(fregex);
  // YASA spells an instance's method `httpx.Client().get`, and its users' regexes expect the brackets.
  const matches = (name: string): boolean =>
    pattern.test(name) || (fregex.includes('\\(') && pattern.test(name.replace(/\.[^.]*$/, '()$&')));
  return ({ written, resolved }) => resolved.some(matches) || matches(written);
}

/** The receiver is an instance of the class, or is the module or class itself. */
function hasReceiver({ receiverTypes, resolved }: CallDescription, type: string): boolean {
  const owners = resolved.map((name) => name.slice(0, Math.max(0, name.lastIndexOf('.'))));
  return [...receiverTypes, ...owners].some((name) => name === type || name.endsWith(`.${type}`));
}

function lastPart(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1);
}

function escape(text: string): string {
  return text.replace(/[^\w]/g, '\\$&');
}

/** Undefined when nothing is selected. */
export function argumentSelector(selection: Selection): ArgumentSelector | undefined {
  const selectors = selection.selectors ?? [];
  const written = [
    ...(selection.positions ?? selection.args ?? []),
    ...selectors.flatMap((selector) => (selector.type === 'position' ? selector.index : [])),
  ];
  const keywords = [
    ...(selection.keywordNames ?? []),
    ...selectors.flatMap((selector) => (selector.type === 'keyword' ? selector.name : [])),
  ];
  const declared = selection.paramNames ?? [];
  if (written.length + keywords.length + declared.length === 0 && !selection.includeReceiver) return undefined;
  const parameters = declared.filter((name) => name !== 'self' && name !== 'cls');
  const numbers = written.filter((position) => position !== '*').map(Number);
  return {
    all: written.includes('*'),
    receiver: selection.includeReceiver === true || numbers.includes(-1) || parameters.length < declared.length,
    positions: numbers.filter((position) => position >= 0),
    keywords,
    parameters,
  };
}

/** Undefined when the source holds everywhere. `locate` makes a path from the scan root absolute. */
export function scopeMatcher(scope: Scope, locate: (path: string) => string): ScopeMatcher | undefined {
  const tests: ScopeMatcher[] = [];
  const { scopeFile, scopeFunc, locStart, locEnd } = scope;
  if (scopeFile && scopeFile !== 'all') {
    const path = locate(scopeFile);
    const ending = /^[/\\]/.test(scopeFile) ? undefined : `/${scopeFile.replaceAll('\\', '/')}`;
    tests.push(({ file }) => isWithin(path, file) || (ending !== undefined && file.endsWith(ending)));
  }
  if (scopeFunc && scopeFunc !== 'all') tests.push(({ functions }) => functions.includes(scopeFunc));
  if (typeof locStart === 'number') tests.push(({ line }) => line() >= locStart);
  if (typeof locEnd === 'number') tests.push(({ line }) => line() <= locEnd);
  return tests.length === 0 ? undefined : (place) => tests.every((test) => test(place));
}
