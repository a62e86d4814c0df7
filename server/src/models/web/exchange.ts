/** One request and its response, while an entry point runs. */
import { GUARDED_INPUTS, type Machine, type Run } from '../../interpreter/machine';
import { alphabetsKey } from '../../interpreter/values/hole-keys';
import { unknownText } from '../../interpreter/values/simple';
import type { Obj, Str } from '../../interpreter/values/types';
import type { Site } from '../../syntax/ast';
import { ALWAYS } from '../../taint/conditions';
import { facts, Mark, type Possible } from '../../taint/facts';
import { type Hole, newHole } from '../../taint/hole';
import type { Place } from '../../taint/origins';
import { originAt } from '../sources';

export const TEXT: Possible = [facts({ marks: Mark.Text })];

export interface SiteLink {
  readonly site: Site;
  readonly target:
    { readonly kind: 'template'; readonly file: string } | { readonly kind: 'route'; readonly name: string };
}

const exchanges = new WeakMap<Run, Exchange>();

export class Exchange {
  /** The verb, once Tornado has checked it. Before that, and on the way to an error page, the method is free text. */
  verb: string | undefined;
  handler: Obj | undefined;
  links: SiteLink[] = [];
  readVerb = false;
  readPath = false;
  private inputs = new Map<string, Hole>();
  private paths: Possible | undefined;

  /** `findPath` tells what the route's pattern allows the path to be. */
  constructor(private readonly findPath: () => Possible) {}

  begin(m: Machine): this {
    exchanges.set(m.run, this);
    m.run.circumstances.set('$verb', () => this.verb ?? '');
    m.run.circumstances.set('$path', () => this.pathKey());
    m.run.circumstances.set(GUARDED_INPUTS, () => this.guardedInputs());
    return this;
  }

  path(): Possible {
    return (this.paths ??= this.findPath());
  }

  /** Equal for two requests whose paths no rule can tell apart. */
  pathKey(): string {
    return this.path()
      .map(({ chars, first, prefix, marks, notPrefixes, notContains }) =>
        [chars, first, prefix, marks, notPrefixes, notContains].join(),
      )
      .join(';');
  }

  /** What guards have said of the inputs, which holds for any code that reads one again. */
  private guardedInputs(): string {
    return [...this.inputs]
      .flatMap(([key, hole]) => (hole.identity.condition === ALWAYS ? [] : `${key} ${alphabetsKey(hole.possible())}`))
      .join();
  }

  snapshot(): Exchange {
    return new Exchange(this.findPath).resumeFrom(this);
  }

  resumeFrom(other: Exchange): this {
    const { handler, readVerb, readPath } = other;
    return Object.assign(this, {
      handler,
      readVerb,
      readPath,
      links: [...other.links],
      inputs: new Map(other.inputs),
    });
  }

  /** The same key gives the same text, so that a guard on one read holds for the next. */
  input(key: string | undefined, possible: Possible): Hole {
    let hole = key === undefined ? undefined : this.inputs.get(key);
    if (!hole) hole = newHole(possible);
    if (key !== undefined) this.inputs.set(key, hole);
    return hole;
  }
}

export function exchangeOf(m: Machine): Exchange | undefined {
  return exchanges.get(m.run);
}

export interface InputSpec {
  readonly label: string;
  /** Undefined for input that cannot be told from other input of its kind. */
  readonly key: string | undefined;
  readonly possible?: Possible;
  readonly indirect?: boolean;
  readonly place?: Place;
}

/** Reads a part of the request. Outside a request there is none. */
export function inputHole(m: Machine, { label, key, possible = TEXT, indirect, place }: InputSpec): Hole {
  return (
    exchangeOf(m)
      ?.input(key, possible)
      .from(originAt(m, label, indirect, place)) ?? newHole()
  );
}

export function inputText(m: Machine, spec: InputSpec, type?: string): Str {
  return unknownText(inputHole(m, spec), type);
}

/** `Header 'X-Id'`, or just `Header` where the name is computed. */
export function labelled(kind: string, name: string | undefined): Pick<InputSpec, 'label' | 'key'> {
  return name === undefined ? { label: kind, key: undefined } : { label: `${kind} '${name}'`, key: `${kind} ${name}` };
}
