/** The entry points that the user has named. */
import { unbuiltInstance, unknownArguments } from '../interpreter/calls/instances';
import type { Interpreter } from '../interpreter/interpreter';
import { type Class, type Func, type Module, Unknown, type Value } from '../interpreter/values/types';
import { originAt } from '../models/sources';
import type { CustomEntryPoint } from '../project/config/model';
import { ANY } from '../taint/facts';
import { newHole } from '../taint/hole';
import { type EntryPoint, targetName } from './entry-points';
import type { Project } from './start-up';

function functionsOf(m: Interpreter, module: Module): { func: Func; cls: Class | undefined }[] {
  m.load(module);
  const classes = m.startUp?.classes.filter((cls) => cls.module === module) ?? [];
  return [undefined, ...classes].flatMap((cls) =>
    [...((cls ?? module).scope.definitions?.values() ?? [])].map((func) => ({ func, cls })),
  );
}

/** The entry points that a configured one names; none if it names nothing. */
export function resolveConfigured(m: Interpreter, { modules, index }: Project, entry: CustomEntryPoint): EntryPoint[] {
  const describe = ({ func, cls }: { func: Func; cls: Class | undefined }): EntryPoint => {
    return {
      kind: 'configured',
      name: targetName(func),
      module: func.module,
      site: func.site,
      func,
      cls,
      untrusted: entry.kind === 'qualified',
    };
  };
  if (entry.kind === 'qualified') {
    const owners = index.files
      .map((path) => modules.ofFile(path))
      .filter(({ name }) => entry.name.startsWith(`${name}.`));
    return owners.flatMap((owner) =>
      functionsOf(m, m.module(owner))
        .filter(({ func }) => targetName(func) === entry.name)
        .map(describe),
    );
  }
  const [module, code] = [m.module(modules.ofFile(entry.file)), m.host.topCode(entry.file)];
  if (!code) return [];
  if (entry.functionName === undefined) return [{ kind: 'script', name: module.name, module, site: { code, id: 0 } }];
  const named = functionsOf(m, module).filter(({ func }) => func.name === entry.functionName);
  const [first = 0, last = Infinity] = entry.lines ?? [];
  const placed = named.filter(({ func: { site } }) => {
    const line = site.code.file.position(site.code.span(site.id).start).line + 1;
    return line >= first && line <= last;
  });
  return (placed.length > 0 ? placed : named).map(describe);
}

export function runConfigured(
  m: Interpreter,
  { func, cls, untrusted }: Extract<EntryPoint, { kind: 'configured' }>,
): void {
  const bound = cls && !func.decorators.includes('builtins.staticmethod');
  const args = unknownArguments(m, func, bound ? 1 : 0);
  const given = func.signature.parameters.slice(bound ? 1 : 0).map(({ name, id, kind }): [string, Value, string] => {
    const place = { site: { code: func.site.code, id }, stack: undefined };
    return [name, new Unknown(newHole(ANY, originAt(m, `Parameter '${name}'`, false, place))), kind];
  });
  const starred = (kind: string): Value | undefined => given.find((parameter) => parameter[2] === kind)?.[1];
  const keywords = new Map(given.filter(([, , kind]) => !kind.startsWith('*')).map(([name, value]) => [name, value]));
  const callee: Value = bound
    ? {
        kind: 'bound',
        callee: func,
        self: func.decorators.includes('builtins.classmethod') ? cls : unbuiltInstance(m, cls),
      }
    : func;
  m.call(callee, untrusted ? { positional: [], keywords, more: starred('*'), moreKeywords: starred('**') } : args);
}
