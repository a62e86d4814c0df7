/** `isinstance`, `issubclass`, `callable` and `type(x) == …`, and what they say of parsed input. */
import type { Builtin, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { hasMethod } from '../../interpreter/operations/special-methods';
import { anyOrAll, testHole, testOptions, undecided } from '../../interpreter/operations/truth';
import { type Answer, isInstance } from '../../interpreter/operations/type-tests';
import { ownOrigins } from '../../interpreter/values/options';
import { constant, FALSE, isContent, unknown } from '../../interpreter/values/simple';
import { type Args, Native, type Value } from '../../interpreter/values/types';
import { facts, INERT, Mark, marked } from '../../taint/facts';
import { required } from '../effects';

const NUMBERS = /^(builtins\.(int|float|bool|complex)|numbers\.\w+)$/;
const SEQUENCES = /^builtins\.(list|tuple|set)$/;
const CONTAINERS = /^builtins\.(dict|list)$|\.(Mutable)?Mapping$/;
const NO_TEXT = [facts({ marks: Mark.NotText })];
const TEXTS = /^builtins\.(str|bytes)$/;

export function fromAnswer(answer: Answer, value: Value): Value {
  return answer === 'maybe' ? undecided(ownOrigins(value)) : constant(answer === 'yes');
}

/** Whether parsed input has this type, which for a number or a string is worth knowing. */
export function instanceTest(m: Machine, value: Value, type: Value): Value {
  if (value.kind !== 'unknown' || type.kind !== 'lib' || !value.hole.tainted)
    return fromAnswer(isInstance(m, value, type), value);
  const all = (mark: number): boolean => value.hole.possible().every((known) => marked(known, mark));
  if (TEXTS.test(type.name))
    return all(Mark.Inert)
      ? FALSE
      : testHole(m, value.hole, [facts({ marks: Mark.Text })], [facts({ marks: Mark.NotText })]);
  if (all(Mark.Flat) ? SEQUENCES.test(type.name) : all(Mark.Text)) return FALSE;
  if (NUMBERS.test(type.name)) return testHole(m, value.hole, [INERT]);
  return testHole(m, value.hole, CONTAINERS.test(type.name) ? NO_TEXT : undefined, [
    facts({ marks: type.name === 'builtins.dict' ? Mark.NotDict : type.name === 'builtins.list' ? Mark.NotList : 0 }),
  ]);
}

/** `type(x)` for parsed input, so that comparing it is a test like `isinstance`. */
export class TypeOf extends Native {
  readonly type = 'builtins.type';

  constructor(
    private readonly m: Machine,
    private readonly value: Value,
  ) {
    super();
  }

  override equals(other: Value): Value {
    return instanceTest(this.m, this.value, other);
  }

  override call(args: Args): Value {
    return args.positional[0] ?? unknown();
  }
}

export function typeTest(ask: (m: Machine, value: Value, type: Value) => Value): Builtin {
  return (call) => {
    const { m } = call;
    const against = (value: Value, types: Value): Value =>
      testOptions(m, types, (type) =>
        type.kind === 'object'
          ? anyOrAll(
              m,
              iterate(m, type).map((item) => against(value, item.value)),
              true,
            )
          : ask(m, value, type),
      );
    return testOptions(m, required(call, 0), (value) => against(value, required(call, 1)));
  };
}

export const callable: Builtin = (call) =>
  testOptions(call.m, required(call, 0), (value) => {
    if (value.kind === 'object' && !value.cls && isContent(value.content.value)) return FALSE;
    if (value.kind === 'object')
      return value.cls && !value.cls.open ? constant(hasMethod(call.m, value, '__call__')) : undecided();
    if (value.kind === 'unknown' || value.kind === 'lib' || value.kind === 'native')
      return ownOrigins(value).length > 0 ? FALSE : undecided();
    return constant(value.kind === 'function' || value.kind === 'bound' || value.kind === 'class');
  });
