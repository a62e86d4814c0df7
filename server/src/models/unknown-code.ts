/** What code that is not there is taken to do. Its name is a hint; its receiver and its arguments are the evidence. */
import { type Call, here, type Machine } from '../interpreter/machine';
import { argumentValues, untrustedIn } from '../interpreter/state/inputs';
import { entriesOf, read, update } from '../interpreter/state/memory';
import { ANY_ATTRIBUTE, writePart } from '../interpreter/state/unknown-parts';
import type { UnknownCall } from '../interpreter/surroundings';
import { options } from '../interpreter/values/options';
import { BYTES, NEVER, NONE } from '../interpreter/values/simple';
import { ANY_KEY, Unknown, type Value } from '../interpreter/values/types';
import { joinAll } from '../interpreter/values/unions';
import { ANY } from '../taint/facts';
import type { Hole } from '../taint/hole';
import { withHop } from '../taint/origins';
import { inputHole } from './web/exchange';
import { REQUEST } from './web/request';

function verbs(list: string): RegExp {
  return new RegExp(`^_?(?:${list.replaceAll(' ', '|')})(?:$|_|[A-Z]|one|all|many|lines?)`);
}

const ANSWERS = verbs('exists has is can count contains');
/** A store's or a client's methods: they fetch by their arguments, or act and report how it went. */
const ASKS = verbs(
  '[a-z]?get find fetch query filter first one all scalar lookup select search list execute pop index authenticate ' +
    'save insert update delete remove add put post set send request start stop wait acquire exchange order group limit offset where',
);
/** A store fetches by these too, but a schema or a codec makes its result of what it is given. */
const CONVERTS = verbs('load read open resolve check verify');
/** A client reports what it has created, but a class or a factory makes an object of what it is given. */
const CREATES = verbs('create');
/** These say that the argument is a key, as a dict's methods do. */
const TAKES_KEY = /^[a-z]+(?:_?(?:one|all|many))?$|_(?:by|for)(?:_|$)|[a-z]By[A-Z]/;
const FILLS = verbs('feed write add append extend update set put push load read parse fill attach consume Parse Merge');
const MERGES = /(^|_)(fill|update|merge|populate)/;

const STORE =
  /session|client|connect|cursor|store|storage|cache|repo|database|db\b|dao|manager|service|server|api\b|query|queue|model|log|channel|producer|metric|stats/i;
/** A class, or its `objects`, unlike a client that is named like one. */
const MAPPED_CLASS = /(?:^|\.)[A-Z]\w*[a-z](?<!Client|Service|Store|Manager|Api)(?:\.objects)?$/;
const MAKER = /\.(?:[A-Z]|make|new|create|\w*(?:parser|decoder|unpacker|builder|obj)$)\w*$/;

/** The names under which base classes and helpers offer the parsed request. */
const READS_REQUEST =
  /^_?(?:(?:get|read|load|extract|parsed?|decoded?|request|req|json|query|body|post|form|url|raw|str|string|text|required|optional)_)*(?:json|body|payload|args?|arguments?|params?|parameters?|form|input|data|headers?|uploads?)(?:_(?:json|body|dict|data|list|value|args?|arguments?|params?))?$/;
/** Who is asking comes out of a store, whatever in the request says so. */
const IDENTIFIES = /user|session|auth|login|token|permission|locale|origin|remote|_ip\b|trac[ei]|span/i;

/** An object that this request had unknown code make, such as a parser, and that is not named like a store. An instance of a model is a record. */
function isWorkpiece(value: Value): value is Unknown {
  if (value.kind !== 'unknown' || value.region !== 0 || value.parent || value.name === undefined) return false;
  return (
    MAKER.test(value.name) &&
    !STORE.test(value.name.slice(value.name.indexOf('.')).replace(/\.(?:models?|(?:Base)?Model)\b/g, ''))
  );
}

/** Classes and constants have capitals, and an ORM asks through the attributes of a class. */
const MODULE_PATH = /^[a-z\d_.]+$/;

/**
 * `tidy(x)`, `textkit.tidy(x)` or `textkit.titles.get_title(x)`. After `from missing import thing`, that may be a module or an
 * object from start-up. It takes a store's name, or a method that is given a key, to show the latter.
 */
function isFunction(call: Call, method: string): boolean {
  const { name, self, args } = call;
  if (self !== NONE || !name.includes('.')) return false;
  const owner = receiverName(call);
  if (!owner.includes('.') || args.expr?.callee.kind === 'name') return true;
  const isStore = STORE.test(owner.slice(owner.indexOf('.'))) || (TAKES_KEY.test(method) && isGivenKey(call));
  return MODULE_PATH.test(owner) && (!isStore || /[._](?:util|helper)s?$/.test(owner));
}

/** A function of the workspace that was not followed to the end has no qualified name. */
function isCutShort({ name, self }: Call): boolean {
  return self === NONE && !name.includes('.');
}

function isGivenKey({ args }: Call): boolean {
  return options(args.positional[0] ?? NONE).every((option) => {
    if (option.kind === 'unknown') return !option.document;
    return option.kind === 'str' ? option.type !== BYTES : option.kind !== 'object' || option.cls !== undefined;
  });
}

function isLookup(call: Call, method: string): boolean {
  if (ANSWERS.test(method)) return true;
  if (isFunction(call, method) || isWorkpiece(call.self)) return false;
  const creates = CREATES.test(method);
  if (!creates && !CONVERTS.test(method)) return ASKS.test(method);
  if (isCutShort(call)) return true;
  const owner = receiverName(call);
  return creates
    ? STORE.test(owner) && !(call.self === NONE && MAPPED_CLASS.test(owner))
    : STORE.test(owner) || isGivenKey(call);
}

function receiverName({ name, self }: Call): string {
  return self.kind === 'unknown' ? (self.name ?? self.hole.label ?? '') : name.slice(0, name.lastIndexOf('.'));
}

function requestData(m: Machine, name: string): Hole {
  return inputHole(m, { label: 'Request data', key: `read by ${name}`, possible: ANY });
}

/** Code that is handed the request reads it. A handler is handed on for many reasons, so there the name must say so. */
function readsRequest(call: Call, method: string): boolean {
  const handed = argumentValues(call.args).find((value) => value.kind === 'object' && value.holdsRequest);
  if (handed?.kind !== 'object' || isCutShort(call) || ANSWERS.test(method)) return false;
  const named =
    (isWorkpiece(call.self) && isForEffect(call, method)) ||
    READS_REQUEST.test(method) ||
    /^[A-Z]|^(parse|load|decode|validate)/.test(method);
  return (named || handed.type === REQUEST) && !IDENTIFIES.test(method) && !STORE.test(method);
}

/** Where an object keeps those that it has been handed, such as the targets of a parser. */
const TARGETS = '.$targets';

/** A call whose result is dropped is made for what it does to its receiver, or to an object that it is given. */
function isForEffect({ m }: Call, method: string): boolean {
  return m.frame.unawaited === m.frame.at && !ANSWERS.test(method);
}

function targetsOf(m: Machine, object: Value): readonly Value[] {
  const slot = object.kind === 'unknown' ? object.fields?.get(TARGETS) : undefined;
  return options((slot && read(m, slot)) ?? NEVER);
}

function fill(call: Call, method: string, inputs: Hole): void {
  const { m, self, args } = call;
  const forEffect = isForEffect(call, method);
  const objects =
    forEffect || FILLS.test(method) ? [self, ...targetsOf(m, self), ...(forEffect ? args.positional : [])] : [];
  for (const object of objects.filter(isWorkpiece).filter(({ hole }) => !hole.tainted))
    for (const key of [ANY_ATTRIBUTE, ANY_KEY]) writePart(m, object, key, new Unknown(inputs));
  const [first] = args.positional;
  if (forEffect && MERGES.test(method) && first?.kind === 'object' && entriesOf(m, first))
    update(m, first, [{ key: new Unknown(inputs), value: new Unknown(inputs), optional: true }]);
}

function noteTargets(call: Call, method: string): void {
  const { m, self, args } = call;
  const handed = isWorkpiece(self) && isForEffect(call, method) ? args.positional.filter(isWorkpiece) : [];
  if (self.kind === 'unknown' && handed.length > 0)
    writePart(m, self, TARGETS, joinAll([...targetsOf(m, self), ...handed]));
}

/** What the code has assigned to such an object, its methods can use. */
function heldBy({ m, self }: Call): Hole[] {
  return isWorkpiece(self) && self.changed ? untrustedIn(m, self) : [];
}

export function unknownCall(call: Call): UnknownCall {
  const method = call.name.slice(call.name.lastIndexOf('.') + 1);
  noteTargets(call, method);
  return {
    read: [...(readsRequest(call, method) ? [requestData(call.m, method)] : []), ...heldBy(call)],
    isLookup: () => isLookup(call, method),
    fill: (inputs) => fill(call, method, inputs),
  };
}

/** An attribute that a handler inherits from a base class that is not there. */
export function inheritedInput(m: Machine, name: string): Value | undefined {
  if (!READS_REQUEST.test(name)) return undefined;
  const hole = requestData(m, name);
  const message = `is taken to come out of '${name}', of a base class that was not found`;
  return new Unknown(hole.from(withHop(hole.origins, { ...here(m), kind: 'unresolved', message })));
}

/** A class, such as `forms.CharField`, that is not named after a number, a time or a tool. */
const TEXT_FIELD = /\.(?!\w*(?:Int|Bool|Float|Decimal|Date|Time|UUID|Num|Manager|Logger|Lock))[A-Z]\w*$/;

export function declaresText(className: string): boolean {
  return TEXT_FIELD.test(className);
}
