/** Runs a template, and collects the untrusted data that it puts into the page. */
import { attempt } from '../../interpreter/evaluation/raising';
import { Frame, here, hitBound, type Machine } from '../../interpreter/machine';
import { toText } from '../../interpreter/operations/text';
import { Paths, visitOptions } from '../../interpreter/state/forks';
import { newObject, read, setField } from '../../interpreter/state/memory';
import { outOfSteps } from '../../interpreter/state/steps';
import { spellings } from '../../interpreter/values/merged-text';
import { options } from '../../interpreter/values/options';
import { NONE, positional, shaped, textOf, unknown, unknownText } from '../../interpreter/values/simple';
import { type Args, type Module, Scope, type Value } from '../../interpreter/values/types';
import { Callable } from '../../models/python/descriptors';
import { exchangeOf } from '../../models/web/exchange';
import { asMarkup, MARKUP } from '../../models/web/markupsafe';
import type { Site, Source } from '../../syntax/ast';
import type { Dialect, Template } from '../../syntax/template/parse';
import type { Hole } from '../../taint/hole';
import type { CallStack, Origin } from '../../taint/origins';
import type { Part } from '../../taint/shape';
import { missTemplate } from './rendering';

/** What differs between template languages. */
export interface Engine {
  readonly dialect: Dialect;
  load(name: string, from: Template): Template | undefined;
  /** What `{{ value }}` does to its value in this file. */
  escape(template: Template, value: Value): Value;
  /** What turns that escaping off, if anything does. */
  unescapedBy(template: Template): Site | Source | undefined;
  filter?(name: string, args: Args): Value;
}

/** Templates inside templates; real ones stop at a few, and a cycle stops here. */
const MAX_NESTING = 12;
/** Untrusted holes that one page keeps apart. */
const MAX_HOLES = 1000;

const TEMPLATE = 'the template';

function templatesAround(stack: CallStack | undefined): number {
  return stack ? templatesAround(stack.caller) + (stack.callee === TEMPLATE ? 1 : 0) : 0;
}

export class Page {
  /** Everything that any path put out, in the order in which it was met. */
  private output: Part[] = [];
  private readonly seen = new Set<string>();
  private readonly identities = new Map<object, number>();
  private readonly templates = new Map<Source, Template>();
  private readonly running: Template[] = [];
  /** For each block name, its bodies from the most derived template up. */
  private blocks = new Map<string, Value[]>();
  /** The parents of the running template, whose own output then does not count. */
  private parents: Template[] = [];
  private readonly module: Module;
  private readonly globals: Scope;

  constructor(
    private readonly m: Machine,
    private readonly engine: Engine,
    private readonly variables: ReadonlyMap<string, Value>,
  ) {
    const scope = new Scope('module', undefined, m.heap.region);
    this.module = { ...m.frame.module, scope, template: true, attributesAreItems: engine.dialect === 'jinja' };
    this.globals = new Scope('function', scope, m.heap.region);
    for (const [name, value] of [...variables, ...this.reserved()]) m.heap.write(this.globals.slot(name), value);
  }

  render(template: Template): Value {
    return this.capture(() => this.run(template, this.globals));
  }

  private capture(work: () => void): Value {
    const { output, parents } = this;
    this.output = [];
    this.parents = [];
    work();
    const result = shaped(this.output);
    this.output = output;
    this.parents = parents;
    return result.tainted ? result : unknownText();
  }

  /** Runs a template and then its parents, in one scope. */
  private run(template: Template, outer: Scope): Scope {
    const { m, blocks, parents } = this;
    const scope = new Scope('function', outer, m.heap.region);
    this.blocks = new Map();
    const chain = [template];
    for (const current of chain) {
      this.parents = [];
      this.execute(current, scope);
      const fresh = this.parents.filter((parent) => !chain.includes(parent));
      if (chain.length + fresh.length > MAX_NESTING || (fresh.length === 0 && this.parents.length > 0))
        hitBound(m, `templates extend one another in a circle, or deeper than the limit of ${MAX_NESTING}`);
      chain.push(...fresh.slice(0, MAX_NESTING - chain.length));
    }
    this.blocks = blocks;
    this.parents = parents;
    return scope;
  }

  private execute(template: Template, scope: Scope): void {
    const { m } = this;
    const { frame } = m;
    if (this.running.includes(template)) return;
    // Past the limit on steps, each template is still rendered once.
    const isSpent = outOfSteps(m.run) && m.run.given.has(template.top);
    if (outOfSteps(m.run)) m.run.given.set(template.top, new Map());
    if (this.running.length > MAX_NESTING || templatesAround(frame.stack) > MAX_NESTING || isSpent)
      return hitBound(m, `templates nest deeper than the limit of ${MAX_NESTING}, or take too many steps`);
    this.templates.set(template, template);
    this.running.push(template);
    const body = m.host.body(template.top);
    const stack = {
      site: here(m).site,
      callee: TEMPLATE,
      guessed: false,
      doubtful: frame.stack?.doubtful ?? false,
      caller: frame.stack,
      depth: (frame.stack?.depth ?? 0) + 1,
    };
    m.frame = new Frame(template.top, body, this.module, scope, new Paths(m.heap), stack, frame);
    for (const statement of body.statements) attempt(m, () => m.execute([statement]));
    m.frame = frame;
    this.running.pop();
  }

  /** Outside its blocks a child template puts out nothing, except in Mako, where that is its body. */
  private isMuted(): boolean {
    return this.parents.length > 0 && this.engine.dialect !== 'mako';
  }

  private current(): Template | undefined {
    return this.templates.get(this.m.frame.code.file) ?? this.running.at(-1);
  }

  private named(name: Value | undefined): Template[] {
    const from = this.current();
    const names = options(name ?? NONE).flatMap((option) => (option.kind === 'str' ? spellings(option) : []));
    const found = names.flatMap((known) => (from && this.engine.load(known, from)) ?? []);
    for (const { path } of found)
      exchangeOf(this.m)?.links.push({ site: here(this.m).site, target: { kind: 'template', file: path } });
    if (found.length === 0) missTemplate(this.m, this.variables.values());
    return found;
  }

  private put(value: Value, args: Args, unescapedBy?: Site | Source): Value {
    const { m } = this;
    if (this.isMuted()) return NONE;
    const { site, stack } = here(m);
    const written = args.expr?.args[0]?.value;
    const emitted = m.host.inWorkspace(site.code.file.path)
      ? { site, stack, argument: written && { code: site.code, id: written.id }, unescapedBy }
      : undefined;
    const tag = (origin: Origin): Origin => (origin.emitted ? origin : { ...origin, emitted });
    const keep = (hole: Hole): Part => {
      if (!hole.tainted || hole.isHarmless() || !this.isNew(hole)) return 'x';
      return hole.frozen(hole.origins.map(tag));
    };
    const string = toText(m, value);
    if (string.kind === 'union' && !string.tainted) this.output.push('x');
    else
      visitOptions(
        m.heap,
        string,
        (option) =>
          option.kind === 'str' &&
          this.output.push(...option.parts.map((part) => (typeof part === 'string' ? part : keep(part)))),
      );
    return NONE;
  }

  /** A loop's later rounds put out again what the first did. */
  private isNew(hole: Hole): boolean {
    const { site } = here(this.m);
    const number = (thing: object): number =>
      this.identities.get(thing) ?? this.identities.set(thing, this.identities.size).size - 1;
    const key = [number(site.code), site.id, number(hole.identity), number(hole.identity.condition)].join();
    if (this.seen.has(key)) return false;
    if (this.seen.size < MAX_HOLES) return this.seen.add(key).size > 0;
    hitBound(this.m, `a page shows more untrusted values than the limit of ${MAX_HOLES}`);
    return false;
  }

  private block(name: string, body: Value): void {
    const bodies = this.blocks.get(name) ?? [];
    if (this.parents.length > 0) return void this.blocks.set(name, [...bodies, body]);
    const { m } = this;
    const runFrom = ([first, ...rest]: readonly Value[]): Value => {
      m.heap.write(
        this.globals.slot('super'),
        new Callable(() =>
          asMarkup(
            m,
            this.capture(() => runFrom(rest)),
          ),
        ),
      );
      // A block sees the variables of the place where it is put, not only of the one where it is written.
      const placed =
        first?.kind === 'function' && body.kind === 'function' ? { ...first, closure: body.closure } : first;
      if (placed) attempt(m, () => m.call(placed, positional()));
      return NONE;
    };
    runFrom([...bodies, body]);
  }

  private imported(name: Value | undefined): Value {
    const { m } = this;
    const object = newObject(m, 'builtins.object');
    for (const template of this.named(name)) {
      this.capture(() => {
        for (const [key, slot] of this.run(template, this.globals).slots)
          setField(m, object, key, read(m, slot) ?? unknown());
      });
    }
    return object;
  }

  private reserved(): [string, Value][] {
    const { m, engine } = this;
    const first = (args: Args): Value => args.positional[0] ?? NONE;
    const second = (args: Args): Value => args.positional[1] ?? NONE;
    const markup = (value: Value): Value => (engine.dialect === 'jinja' ? asMarkup(m, value) : value);
    const escaped = (args: Args): Value => {
      const template = this.current();
      const value = first(args);
      if (!template) return this.put(value, args);
      const markedSafe = options(value).some((option) => option.kind === 'str' && option.type === MARKUP);
      return this.put(engine.escape(template, value), args, markedSafe ? undefined : engine.unescapedBy(template));
    };
    const table: Record<string, (args: Args) => Value> = {
      text: (args) => this.put(first(args), args),
      raw: (args) => this.put(first(args), args),
      module: (args) => this.put(first(args), args),
      emit: escaped,
      escaped: (args) => this.put(engine.filter?.('e', args) ?? first(args), args),
      include: (args) => (
        !this.isMuted() && this.named(first(args)).forEach((template) => this.run(template, m.frame.scope)),
        NONE
      ),
      extends: (args) => (this.parents.push(...this.named(first(args))), NONE),
      block: (args) => (this.block(textOf(first(args)) ?? '', second(args)), NONE),
      apply: (args) =>
        this.put(m.call(first(args), positional(this.capture(() => m.call(second(args), positional())))), args),
      capture: (args) => {
        const [template, output] = [this.current(), this.capture(() => m.call(first(args), positional()))];
        // Captured output is markup only where it has been escaped.
        return template && engine.escape(template, output) !== output ? markup(output) : output;
      },
      macro: (args) =>
        new Callable((given) => markup(this.capture(() => attempt(m, () => m.call(first(args), given))))),
      import_template: (args) => this.imported(first(args)),
      filter: (args) =>
        engine.filter?.(textOf(first(args)) ?? '', {
          ...args,
          positional: args.positional.slice(1),
          expr: undefined,
        }) ?? second(args),
      test: () => unknown(),
    };
    return Object.entries(table).map(([name, run]) => [`__${name}__`, new Callable(run)]);
  }
}
