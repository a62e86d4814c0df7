/**
 * Finds, from the text alone, how plug-ins join an app. A *registrar* is a function of the workspace that is handed callbacks
 * and keeps them, or makes routes of them. A *loader* imports modules by name and keeps something of them.
 */
import type { StartUpIndex } from '../project/start-up-index';
import { type FunctionName, functionsIn, type FunctionText, nameOf } from './function-texts';

export interface Registrar {
  readonly name: string;
  readonly definitions: readonly (FunctionName & { readonly addsRoutes: boolean })[];
  /** The files that hand it a callback, and the functions in them that do. */
  readonly files: readonly string[];
  readonly callers: readonly FunctionName[];
}

export interface PlugInPoints {
  readonly registrars: readonly Registrar[];
  readonly loaders: readonly FunctionName[];
}

interface Role {
  readonly makesRule: boolean;
  /** The classes that it names where a route has its handler. */
  readonly secondArguments: readonly string[];
  readonly keeps: boolean;
  /** For a short function: what it calls with arguments. */
  readonly passesTo: readonly string[];
}

/** A name with more definitions than this says nothing of its receiver. */
const MAX_DEFINITIONS = 3;
/** Functions through which a callback may pass before it is kept. */
const MAX_FORWARDS = 2;
/** How far before an argument its call is sought. */
const MAX_LOOK_BACK = 600;

/** The length of a function that may only pass a callback on. */
const MAX_FORWARDER_LINES = 6;

const DEFINED = /(@property\s+)?\b(?:def|class)[ \t]+(\w+)(\(\s*(?:self|cls)\b)?/g;
/** `self.name`, `name` or a lambda as a whole argument, or a new instance. */
const ARGUMENT = /[(,=]\s*(?:(self\.|cls\.)?(\w+)(?=\s*[,)])|([A-Z]\w*)\(|lambda\b)/g;
const DECORATOR = /^[ \t]*@(?:\w+\.)*(\w+)/gm;
const ADDS_RULE = /\b(?:add_rules|add_handlers|Rule|URLSpec|PathMatches)\(/;
const SECOND_ARGUMENT = /,\s*(?:\w+\.)*([A-Z]\w*)\s*[,)]/g;
/** The container's first name, and what is put into it, which may go on over the next lines. */
const STORE =
  /^[ \t]*(\w+)[\w.]*(?:\[.*?\][ \t]*=(?!=)|(?:\[.*?\])?\.(?:append|add|insert|setdefault|update|extend)\()((?:.*[({[,][ \t]*\r?\n){0,8}.*)/gm;
const ASSIGNMENT = /^[ \t]*(\w+)[ \t]*(?::[^=\n]*)?=(?!=)((?:.*[({[,][ \t]*\r?\n){0,8}.*)/gm;
const DOCSTRING = /"""[^]*?"""/g;
const IMPORTS_BY_NAME = /\b(?:import_module|__import__|import_object)\(/;

/** The name of the call among whose arguments the offset lies. */
function calleeAround(text: string, offset: number): string | undefined {
  for (let at = offset, depth = 0; at >= Math.max(offset - MAX_LOOK_BACK, 0); at--) {
    const char = text.charAt(at);
    if (char === ')') depth++;
    if (char !== '(' || depth-- > 0) continue;
    const [, keyword, name] = /(\bdef |\bclass )?(\w+)$/.exec(text.slice(Math.max(at - 80, 0), at)) ?? [];
    if (name) return keyword ? undefined : name;
    depth = 0;
  }
  return undefined;
}

/** What one file says. A function's role is worked out only if something hands it a callback. */
class FileReading {
  readonly functions: readonly FunctionText[];
  /** Each call or decorator that is handed one of the file's own functions or classes. */
  readonly handOvers: { readonly callee: string; readonly offset: number }[] = [];
  readonly loaders: readonly FunctionText[];
  private readonly roles = new Map<FunctionText, Role>();

  constructor(private readonly text: string) {
    this.functions = functionsIn(text);
    const [methods, others] = [new Set<string>(), new Set<string>()];
    for (const [, property, name = '', self] of text.matchAll(DEFINED))
      if (!property) (self ? methods : others).add(name);
    for (const { 1: self, 2: bare, 3: made, index } of text.matchAll(ARGUMENT)) {
      const name = bare ?? made;
      const callee = name === undefined || (self ? methods : others).has(name) ? calleeAround(text, index) : undefined;
      if (callee) this.handOvers.push({ callee, offset: index });
    }
    for (const { 1: callee = '', index } of text.matchAll(DECORATOR)) this.handOvers.push({ callee, offset: index });
    const loads = (func: FunctionText): boolean =>
      IMPORTS_BY_NAME.test(this.textOf(func)) && this.textOf(func).search(STORE) >= 0;
    this.loaders = IMPORTS_BY_NAME.test(text) ? this.functions.filter(loads) : [];
  }

  functionAt(offset: number): FunctionText | undefined {
    return this.functions.find(({ start, end }) => start <= offset && offset < end);
  }

  roleOf(func: FunctionText): Role {
    let role = this.roles.get(func);
    if (!role) this.roles.set(func, (role = this.readRole(this.textOf(func).replace(DOCSTRING, ''))));
    return role;
  }

  private textOf({ start, end }: FunctionText): string {
    return this.text.slice(start, end);
  }

  /** The parameters include those of inner functions, one of which is what a decorator with arguments is handed. */
  private readRole(text: string): Role {
    const headers = [...text.matchAll(/\bdef[ \t]+(\w+)\(([^)]*)/g)];
    const parameters = headers.flatMap(([, , list = '']) =>
      list.split(',').flatMap((parameter) => /^\s*(?!self\b|cls\b)(\w+)/.exec(parameter)?.[1] ?? []),
    );
    const given = new Set([...parameters, ...headers.slice(1).map(([, inner = '']) => inner)]);
    const locals = new Set(given);
    const isGiven = (code: string): boolean =>
      [...code.matchAll(/(?<![\w."'])\w+\b(?![.(["'=])/g)].some(([name]) => given.has(name));
    // A record that is made of a parameter stands for it.
    for (const [, name = '', value = ''] of text.matchAll(ASSIGNMENT)) {
      locals.add(name);
      if (/^\s*(?:[({[]|dict\(|(?:\w+\.)*(?:[A-Z]\w*|partial)[.(])/.test(value) && isGiven(value)) given.add(name);
    }
    const body = text.slice(text.search(/:[ \t]*(?:#.*)?\r?\n/)).trim();
    const forwards = body.split(/\n\s*/).length <= MAX_FORWARDER_LINES + 1;
    return {
      makesRule: ADDS_RULE.test(body),
      secondArguments: [...body.matchAll(SECOND_ARGUMENT)].map(([, name = '']) => name),
      keeps: [...body.matchAll(STORE)].some(([, owner = '', stored = '']) => !locals.has(owner) && isGiven(stored)),
      passesTo: forwards ? [...body.matchAll(/(?<!def )\b(\w+)\((?=[^)])/g)].map(([, name = '']) => name) : [],
    };
  }
}

interface Definition {
  readonly path: string;
  readonly file: FileReading;
  readonly func: FunctionText;
}

function plugInPoints(files: ReadonlyMap<string, FileReading>, handlerNames: ReadonlySet<string>): PlugInPoints {
  const definitions = new Map<string, Definition[]>();
  for (const [path, file] of files) {
    for (const func of file.functions) {
      const name = func.name === '__call__' || func.name === '__init__' ? undefined : func.name;
      if (name && !definitions.get(name)?.push({ path, file, func })) definitions.set(name, [{ path, file, func }]);
    }
  }
  const few = (name: string): Definition[] =>
    (definitions.get(name) ?? []).filter((_, __, all) => all.length <= MAX_DEFINITIONS);
  const does = {
    addsRoutes: (role: Role) => role.makesRule || role.secondArguments.some((name) => handlerNames.has(name)),
    keeps: (role: Role) => role.keeps,
  };
  const leadsTo = (what: keyof typeof does, role: Role, forwards = MAX_FORWARDS): boolean =>
    does[what](role) ||
    (forwards > 0 &&
      role.passesTo.flatMap(few).some(({ file, func }) => leadsTo(what, file.roleOf(func), forwards - 1)));

  const registrars = new Map<string, Registrar & { files: string[]; callers: FunctionName[] }>();
  for (const [path, file] of files) {
    for (const { callee: name, offset } of file.handOvers) {
      if (!definitions.has(name)) continue;
      let registrar = registrars.get(name);
      if (!registrar) {
        const keeping = few(name).flatMap((found) => {
          const role = found.file.roleOf(found.func);
          const addsRoutes = leadsTo('addsRoutes', role);
          return addsRoutes || leadsTo('keeps', role) ? { ...nameOf(found.path, found.func), addsRoutes } : [];
        });
        registrars.set(name, (registrar = { name, definitions: keeping, files: [], callers: [] }));
      }
      if (registrar.definitions.length === 0) continue;
      if (registrar.files.at(-1) !== path) registrar.files.push(path);
      const [caller, last] = [file.functionAt(offset), registrar.callers.at(-1)];
      if (caller && (last?.path !== path || last.owner !== caller.owner || last.name !== caller.name))
        registrar.callers.push(nameOf(path, caller));
    }
  }
  return {
    registrars: [...registrars.values()].filter((registrar) => registrar.definitions.length > 0),
    loaders: [...files].flatMap(([path, file]) => file.loaders.map((func) => nameOf(path, func))),
  };
}

function readFile(text: string): FileReading {
  return new FileReading(text);
}

export function findPlugInPoints(index: StartUpIndex, handlerNames: ReadonlySet<string>): PlugInPoints {
  return index.survey(
    (_, path) => index.words.extract(path, readFile),
    (files) => plugInPoints(files, handlerNames),
  );
}
