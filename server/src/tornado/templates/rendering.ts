/** What every engine's `render` shares. */
import { type Call, here, hitBound, inRequest, type Machine } from '../../interpreter/machine';
import { mappingEntries } from '../../interpreter/operations/operators';
import { concat, eachText } from '../../interpreter/operations/text';
import { fork } from '../../interpreter/state/forks';
import { findInputs } from '../../interpreter/state/inputs';
import { spellings } from '../../interpreter/values/merged-text';
import { text } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { check } from '../../models/sinks';
import { exchangeOf } from '../../models/web/exchange';
import type { Template } from '../../syntax/template/parse';
import type { Hole } from '../../taint/hole';
import { SINKS } from '../../taint/sink-kinds';

/** The variables that a call passes as keywords or in mappings. */
export function variablesOf({ m, args }: Call, ...mappings: (Value | undefined)[]): Map<string, Value> {
  const entries = mappings.flatMap((mapping) => (mapping ? mappingEntries(m, mapping) : []));
  const named = entries.flatMap(({ key, value }): [string, Value][] =>
    key.kind === 'str' && key.text ? [[key.text, value]] : [],
  );
  return new Map([...named, ...args.keywords]);
}

/** The file whose code asked for a template: Tornado looks beside it when no folder is set. */
export function callerFile({ m }: Call): string {
  let frame = m.frame;
  while (frame.caller && (!frame.code.file.path.endsWith('.py') || !m.host.inWorkspace(frame.code.file.path)))
    frame = frame.caller;
  return frame.code.file.path;
}

/** A name whose holes have been checked against a list is one of a few texts. */
function spelledOut(m: Machine, name: Value): Value {
  const literals = (hole: Hole): Value | Hole => {
    const texts = hole.possible().flatMap((known): readonly (string | undefined)[] => known.literals ?? [undefined]);
    return texts.every((known) => known !== undefined) ? join(...texts.map((known) => text(known))) : hole;
  };
  return eachText(m, name, ({ parts }) =>
    concat(
      m,
      parts.map((part) => (typeof part === 'string' ? part : literals(part))),
    ),
  );
}

/** Looks up each name that the value may be, and links the call to what it finds. */
export function withTemplate(
  call: Call,
  name: Value,
  find: (name: string) => Template | undefined,
  use: (template: Template | undefined) => Value,
): Value {
  const { m } = call;
  const { site } = here(m);
  check(call, name, SINKS.templateName);
  const lookUp = (known: string | undefined): Value => {
    const template = known === undefined ? undefined : find(known);
    if (template) exchangeOf(m)?.links.push({ site, target: { kind: 'template', file: template.path } });
    else if (inRequest(m))
      m.run.unfollowed.push({
        site,
        callee:
          known === undefined ? 'a template whose name is computed' : `the template ${known}, which was not found`,
      });
    return use(template);
  };
  return eachText(m, spelledOut(m, name), (string) => {
    const names = spellings(string);
    return fork(m.heap, names.length > 0 ? names : [undefined], lookUp);
  });
}

/** A template that cannot be read may show what it is given unescaped. */
export function missTemplate(m: Machine, variables: Iterable<Value>): void {
  const harmful = (hole: Hole): boolean => !hole.isHarmless();
  if (inRequest(m) && [...variables].some((value) => findInputs(m, value).some(harmful)))
    hitBound(m, 'untrusted data is given to a template that was not found, or whose name is computed');
}
