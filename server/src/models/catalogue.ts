/** Looks names up in the models. */
import type { Builtin } from '../interpreter/machine';
import type { Library } from '../interpreter/surroundings';
import { OBJECT } from '../interpreter/values/simple';
import type { Class, Selector } from '../interpreter/values/types';
import type { Model } from './model';
import { declaresText, inheritedInput, unknownCall } from './unknown-code';

export const REQUEST_HANDLER = 'tornado.web.RequestHandler';

function mayBeCollaborator(mro: Class['mro']): boolean {
  return !mro.includes(REQUEST_HANDLER);
}

const collaborators: Selector = (_, value) => value.kind === 'class' && mayBeCollaborator(value.mro);

export class Catalogue implements Library {
  private readonly functions: Map<string, Builtin>;
  private readonly properties: Map<string, Builtin>;
  private readonly bases: Map<string, readonly string[]>;
  private readonly aliases: Map<string, string>;
  private readonly statics: Set<string>;
  private readonly standIns: Set<string>;
  private readonly preferSource: Set<string>;
  /** Every modelled name and each of its prefixes. */
  private readonly known: Set<string>;
  private readonly canonicals = new Map<string, string>();
  /** Putting a name together takes longer than looking it up. An empty one stands for none. */
  private readonly members = new Map<string, Map<string, string>>();
  private readonly methods = new Map<string, boolean>();
  private readonly orders = new Map<string, readonly string[]>();

  /** Copying the entries of `base` is much quicker than reading its models again. */
  constructor(models: readonly Model[], base?: Catalogue) {
    this.functions = new Map(base?.functions);
    this.properties = new Map(base?.properties);
    this.bases = new Map(base?.bases);
    this.aliases = new Map(base?.aliases);
    this.statics = new Set(base?.statics);
    this.standIns = new Set(base?.standIns);
    this.preferSource = new Set(base?.preferSource);
    this.known = new Set(base?.known);
    for (const model of models) {
      this.take(this.functions, model.functions);
      this.take(this.properties, model.properties);
      this.take(this.bases, model.classes);
      this.take(this.aliases, model.aliases);
      for (const name of model.statics ?? []) this.statics.add(name);
      for (const name of model.standIns ?? []) this.standIns.add(name);
      for (const name of model.preferSource ?? []) this.preferSource.add(name);
    }
  }

  canonical(name: string): string {
    let result = this.canonicals.get(name);
    if (result === undefined) {
      const dot = name.lastIndexOf('.');
      const inside = this.aliases.get(name) ?? (dot < 0 ? name : this.canonical(name.slice(0, dot)) + name.slice(dot));
      this.canonicals.set(name, (result = inside === name ? name : this.canonical(inside)));
    }
    return result;
  }

  knows(name: string): boolean {
    return this.known.has(name);
  }

  mro(name: string): readonly string[] | undefined {
    let order = this.orders.get(name);
    const bases = order ? undefined : this.bases.get(name);
    if (bases) {
      const all = [name, ...bases.flatMap((base) => this.mro(base) ?? [base]), OBJECT];
      this.orders.set(name, (order = all.filter((base, index) => all.lastIndexOf(base) === index)));
    }
    return order;
  }

  builtin(name: string): Builtin | undefined {
    return this.functions.get(name);
  }

  property(name: string): Builtin | undefined {
    return this.properties.get(name);
  }

  member(owner: string, name: string): string | undefined {
    let members = this.members.get(owner);
    if (!members) this.members.set(owner, (members = new Map<string, string>()));
    let member = members.get(name);
    if (member === undefined) {
      const qualified = `${owner}.${name}`;
      members.set(name, (member = this.functions.has(qualified) || this.properties.has(qualified) ? qualified : ''));
    }
    return member || undefined;
  }

  isMethod(name: string): boolean {
    let answer = this.methods.get(name);
    if (answer === undefined) {
      answer = this.bases.has(name.slice(0, name.lastIndexOf('.'))) && !this.isStatic(name);
      this.methods.set(name, answer);
    }
    return answer;
  }

  isStatic(name: string): boolean {
    return this.statics.has(name);
  }

  /** A vendored copy has a longer name that ends with the library's. */
  standIn(qualifiedName: string): string | undefined {
    for (let name = qualifiedName; name.includes('.'); name = name.slice(name.indexOf('.') + 1)) {
      if (this.standIns.has(name)) return this.canonical(name);
    }
    return undefined;
  }

  readonly unknownCall = unknownCall;
  readonly declaresText = declaresText;
  readonly inheritedInput = inheritedInput;
  readonly mayBeCollaborator = mayBeCollaborator;
  readonly collaborators = collaborators;

  isReadFromEnvironment(name: string): boolean {
    return !this.known.has(name) || this.preferSource.has(name);
  }

  /** The last names of the modelled classes that extend `base`, under all their aliases. */
  namesExtending(base: string): string[] {
    const all = [...this.bases.keys(), ...this.aliases.keys()].filter((name) =>
      this.mro(this.canonical(name))?.includes(base),
    );
    return all.map((name) => name.slice(name.lastIndexOf('.') + 1));
  }

  private take<T>(into: Map<string, T>, table: Readonly<Record<string, T>> = {}): void {
    for (const name in table) {
      into.set(name, table[name] as T);
      for (
        let prefix = name;
        prefix && !this.known.has(prefix);
        prefix = prefix.slice(0, Math.max(prefix.lastIndexOf('.'), 0))
      ) {
        this.known.add(prefix);
      }
    }
  }
}
