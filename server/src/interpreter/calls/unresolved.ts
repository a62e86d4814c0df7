/** Calls of code that the analysis does not have. */
import { ANY, facts, type Facts, harmless, KNOWN_HOST, Mark } from '../../taint/facts';
import { type Hole, holeOver, newHole } from '../../taint/hole';
import { hull } from '../../taint/lattice';
import { type Place, withHop } from '../../taint/origins';
import { MAX_GUESSES, WIDE_DISPATCH } from '../bounds';
import { declaredReceiver } from '../evaluation/annotations';
import { attempt, mayRaise } from '../evaluation/raising';
import { here, inRequest, type Machine } from '../machine';
import { defines } from '../operations/special-methods';
import { mapParts } from '../operations/text';
import { fork } from '../state/forks';
import { argumentValues, findInputs, holeOrigins, untrustedIn } from '../state/inputs';
import { Reach, reachOfAll } from '../state/reach';
import { read, setField } from '../state/memory';
import { ANY_ATTRIBUTE, readPart, unknownParts, writePart } from '../state/unknown-parts';
import { options } from '../values/options';
import { DICT, isTainted, LIST, NO_KEYWORDS, NONE, SET } from '../values/simple';
import { ANY_KEY, type Args, type Class, type Func, type Obj, Unknown, type Value } from '../values/types';
import { join, mapOptions } from '../values/unions';
import { guessedInstance } from './instances';

/** What unknown code makes of its inputs is taken to have their alphabet, and nothing else of them. */
function passedOn(holes: readonly Hole[]): Facts[] {
  const all = holes.flatMap((hole) => hole.possible());
  if (all.length === 0) return [...ANY];
  const sum = all.reduce(hull);
  if (harmless(sum)) return [facts({ marks: Mark.Trusted, safeFor: sum.safeFor })];
  const marks = sum.marks & (Mark.Vetted | Mark.Contained | KNOWN_HOST | Mark.OwnHost | Mark.FromUrl);
  return [facts({ chars: sum.chars, first: sum.chars, marks, safeFor: sum.safeFor, tried: sum.tried })];
}

const VETTED = [facts({ marks: Mark.Vetted })];

export function isCallback(value: Value): boolean {
  return options(value).some(
    (option) =>
      option.kind === 'function' ||
      (option.kind === 'bound' && option.callee.kind === 'function') ||
      (option.kind === 'native' && option.call !== undefined),
  );
}

/** Unknown code that is handed a function may call it, most likely with the arguments that follow it. */
function runCallbacks(m: Machine, args: Args, receiver: Value | undefined): Value[] {
  const results: Value[] = [];
  const data = receiver?.kind === 'unknown' && receiver.hole.tainted ? receiver : new Unknown();
  for (const callback of argumentValues(args).filter(isCallback)) {
    const at = args.positional.indexOf(callback);
    // A dispatcher may only be asking about the method that it is going to call.
    if (options(callback).length >= WIDE_DISPATCH && argumentValues(args).length === 1) {
      m.run.handedOn.add(callback);
      continue;
    }
    const following = at < 0 ? [] : args.positional.slice(at + 1);
    const passed: Args = {
      positional: following,
      keywords: at < 0 ? NO_KEYWORDS : args.keywords,
      more: args.more ?? data,
    };
    if (reachOfAll(m, [callback, ...argumentValues(passed)]) === Reach.None) continue;
    attempt(m, () =>
      fork(m.heap, [false, true], (called) => (called ? (results[results.length] = m.call(callback, passed)) : NONE)),
    );
  }
  return results;
}

/** Passes the untrusted inputs of a call to its result, and says so in the flow. */
export function unresolvedCall(m: Machine, callee: string, args: Args, receiver?: Value, name?: string): Value {
  mayRaise(m);
  const short = callee.slice(callee.lastIndexOf('.') + 1);
  const clean = (): Unknown => {
    const result = new Unknown(newHole(undefined, undefined, short), name, m.heap.region);
    result.foreign = name !== undefined && (receiver?.kind !== 'unknown' || receiver.foreign);
    return result;
  };
  for (const value of m.startUp ? argumentValues(args) : [])
    if (options(value).some((option) => option.kind === 'object' && option.content.value?.kind === 'items'))
      m.startUp?.handedOver.push({ module: m.frame.module, site: here(m).site, value });
  if (!inRequest(m) && !m.interceptor) return clean();
  const results = runCallbacks(m, args, receiver);
  const own = receiver?.kind === 'unknown' && receiver.hole.tainted ? [receiver.hole] : [];
  const passed = [...argumentValues(args), ...results].flatMap((value) => untrustedIn(m, value));
  const taken = m.library.unknownCall({ m, name: callee, self: receiver ?? NONE, args });
  if (own.length + passed.length + taken.read.length === 0) return clean();
  const place = here(m);
  m.run.unfollowed.push({ site: place.site, callee });
  const holes = [...own, ...(taken.isLookup() ? [] : passed), ...taken.read];
  if (holes.length === 0) return clean();
  const message = `passes through ${callee}(), which could not be followed`;
  const origins = withHop(holeOrigins(holes), { ...place, kind: 'unresolved', message });
  const hole = holeOver(
    holes,
    origins,
    () => passedOn(holes),
    (_, refine) => holes.forEach((input) => refine(input, VETTED)),
  );
  const result = new Unknown(hole, name, m.heap.region);
  taken.fill(hole);
  // A constructor's keywords usually become attributes.
  if (/^[A-Z]/.test(short)) for (const [keyword, value] of args.keywords) writePart(m, result, `.${keyword}`, value);
  return result;
}

/** The constructor of a base class that is not there. Its keywords most likely become attributes, and any other input may be in any. */
export function unseenConstructor(m: Machine, object: Obj, args: Args): void {
  for (const [name, value] of args.keywords) setField(m, object, name, value);
  if (!inRequest(m) || object.holdsRequest || reachOfAll(m, argumentValues(args)) === Reach.None) return;
  const parts = unknownParts(object);
  const name = parts.name ?? object.type;
  for (const [keyword, value] of args.keywords) writePart(m, parts, `.${keyword}`, value);
  const made = unresolvedCall(m, name, { ...args, keywords: NO_KEYWORDS, expr: undefined });
  if (isTainted(made)) for (const key of [ANY_ATTRIBUTE, ANY_KEY]) writePart(m, parts, key, made);
}

/** What the unknown base class has put into a field that the class declares. */
export function filledField(m: Machine, object: Obj, name: string, declared: Unknown): Value | undefined {
  const parts = object.unknownParts;
  return parts?.changed && m.library.declaresText(declared.name ?? '') ? readPart(m, parts, `.${name}`) : undefined;
}

/** The same value, whose untrusted data is uncertain from here on. */
export function doubted(value: Value, place: Place, message: string): Value {
  const doubt = (hole: Hole): Hole => hole.from(withHop(hole.origins, { ...place, kind: 'unresolved', message }));
  return mapOptions(value, (option) => {
    if (option.kind === 'str' && option.tainted) return mapParts(option, (known) => known, doubt);
    return option.kind === 'unknown' && option.hole.tainted ? new Unknown(doubt(option.hole)) : option;
  });
}

/** A method that one of these has says nothing of an unknown object. */
const CONTAINERS = [LIST, SET, DICT];

function accepts(
  { signature: { parameters }, defaults }: Func,
  { positional, keywords, more, moreKeywords }: Args,
): boolean {
  const named = parameters.filter((parameter) => parameter.kind !== '*' && parameter.kind !== '**');
  const takes = (kind: '*' | '**'): boolean => parameters.some((parameter) => parameter.kind === kind);
  if (positional.length > named.length && !takes('*')) return false;
  if (!takes('**') && [...keywords.keys()].some((keyword) => !named.some((parameter) => parameter.name === keyword)))
    return false;
  const missing = named.filter(
    (parameter, index) =>
      index > positional.length && !defaults[parameters.indexOf(parameter)] && !keywords.has(parameter.name),
  );
  return missing.length === 0 || more !== undefined || moreKeywords !== undefined;
}

function classesDefining(m: Machine, method: string, args: Args): Class[] {
  return m.host.modulesDefining(method).flatMap((location) => {
    const module = m.module(location);
    m.load(module);
    return module.scope.select(m.library.collaborators).flatMap((slot) => {
      const cls = slot.value?.kind === 'class' && slot.value.module === module ? read(m, slot) : undefined;
      const func = cls?.kind === 'class' ? cls.scope.definitions?.get(method) : undefined;
      return cls?.kind === 'class' && func && accepts(func, args) ? [cls] : [];
    });
  });
}

/** Any class can stand for a protocol. */
function isKindOf(cls: Class, annotated: Class): boolean {
  return cls.mro.includes(annotated) || annotated.mro.includes('typing.Protocol');
}

/** Follows a method of an unknown object into the few workspace classes that define one of that name. */
export function guessedCall(m: Machine, method: string, args: Args): Value | undefined {
  if (
    !inRequest(m) ||
    method.startsWith('__') ||
    !argumentValues(args).some(
      (value) => (value.kind === 'object' && value.holdsRequest) || findInputs(m, value).length > 0,
    )
  )
    return undefined;
  const annotated = declaredReceiver(m, args);
  if (!annotated && CONTAINERS.some((type) => m.library.builtin(`${type}.${method}`))) return undefined;
  const classes = [
    ...new Set([
      ...(annotated && defines(annotated, method) ? [annotated] : []),
      ...classesDefining(m, method, args).filter((cls) => !annotated || isKindOf(cls, annotated)),
    ]),
  ];
  if (classes.length === 0 || classes.length > MAX_GUESSES) return undefined;
  const place = here(m);
  const mark = m.heap.mark();
  const result = fork(m.heap, classes, (cls) => {
    const callee = m.attribute(guessedInstance(m, cls), method);
    m.guessing = true;
    const value = m.call(callee, args);
    m.guessing = false;
    return value;
  });
  if (m.heap.dead) {
    m.heap.undo(mark);
    m.heap.dead = false;
    return undefined;
  }
  const uncertain = doubted(result, place, `comes back from ${method}() of an object whose class is not known`);
  // The object may be of another class after all, so no branch folds on a constant result.
  return options(uncertain).some((option) => option.kind === 'const') ? join(uncertain, new Unknown()) : uncertain;
}
