/** Callables that models define, and the rules by which they bind to an instance. */
import type { Machine } from '../../interpreter/machine';
import { positional } from '../../interpreter/values/simple';
import { type Args, type Class, Native, type Value } from '../../interpreter/values/types';

/** A callable that a model defines. */
export class Callable extends Native {
  readonly type = 'builtins.function';

  constructor(
    private readonly run: (args: Args) => Value,
    /** Whether, like a function, it takes the instance when it is found in a class. */
    private readonly method = false,
  ) {
    super();
  }

  override call(args: Args): Value {
    return this.run(args);
  }

  override bind(instance: Value | undefined): Value {
    return this.method && instance ? { kind: 'bound', callee: this, self: instance } : this;
  }
}

export class Property extends Native {
  readonly type = 'builtins.property';

  constructor(
    private readonly m: Machine,
    private readonly getter: Value,
    private readonly setter: Value | undefined,
  ) {
    super();
  }

  override bind(instance: Value | undefined): Value {
    return instance ? this.m.call(this.getter, positional(instance)) : this;
  }

  override assign(instance: Value, value: Value): void {
    if (this.setter) this.m.call(this.setter, positional(instance, value));
  }

  override attribute(name: string): Value | undefined {
    if (name === 'setter') return new Callable((args) => new Property(this.m, this.getter, args.positional[0]));
    if (name === 'getter')
      return new Callable((args) => new Property(this.m, args.positional[0] ?? this.getter, this.setter));
    return name === 'deleter'
      ? new Callable(() => this)
      : name === 'fget'
        ? this.getter
        : name === 'fset'
          ? this.setter
          : undefined;
  }
}

/** A function that is bound by its own rule. */
export class Wrapped extends Native {
  readonly type = 'builtins.function';

  constructor(
    private readonly func: Value,
    private readonly binding: (instance: Value | undefined, cls: Class, name: string) => Value,
  ) {
    super();
  }

  override bind(instance: Value | undefined, cls: Class, name: string): Value {
    return this.binding(instance, cls, name);
  }

  override attribute(name: string): Value | undefined {
    return name === '__func__' ? this.func : undefined;
  }
}
