/** Which of a handler's helpers a visit follows. Most cannot refuse a request, and following them all would double a run. */
import { callFunction } from '../../interpreter/calls/functions';
import type { Frame, Machine } from '../../interpreter/machine';
import { argumentValues } from '../../interpreter/state/inputs';
import { itemsOf } from '../../interpreter/state/memory';
import { options, ownOrigins } from '../../interpreter/values/options';
import { isNone } from '../../interpreter/values/simple';
import type { Args, Func, Value } from '../../interpreter/values/types';
import { textOf } from '../../project/skim';
import type { Body } from '../../syntax/ast';
import { walk } from '../../syntax/walk';
import { memoized } from '../../taint/memoized';
import { isCredential } from './gates';

/** Helpers that show no sign of checking are followed until they have run this many statements. */
const ASIDE_STATEMENTS = 100;
/** One with more statements and expressions than this would use those up before it gave a result. */
const LONG_ASIDE_NODES = 200;
const REFUSAL = /\b(40[13]|UNAUTHORIZED|FORBIDDEN)\b/;

export function holdsRequest(value: Value): boolean {
  return options(value).some((option) => option.kind === 'object' && option.holdsRequest);
}

export function holdsCredential(value: Value): boolean {
  const areHeaders = value.kind === 'native' && 'label' in value && /^(Header|Cookie)$/.test(String(value.label));
  return areHeaders || ownOrigins(value).some(({ source }) => isCredential(source.label));
}

function namesRefusal({ code }: Func): boolean {
  return REFUSAL.test(textOf(code));
}

const sizeOf = memoized((body: Body): number => {
  let size = 0;
  walk(body, () => void size++);
  return size;
});

export class Helpers {
  /** Whether a stranger's permissions are being worked out. */
  deriving = false;
  /** The calls that have asked for the user. */
  private readonly askers: Set<Frame>;
  private readonly asides: Set<Func['code']>;
  private asideStatements: number;

  constructor(
    private readonly m: Machine,
    from?: Helpers,
  ) {
    this.askers = new Set(from?.askers);
    this.asides = new Set(from?.asides);
    this.asideStatements = from?.asideStatements ?? 0;
  }

  noteAsked(): void {
    this.askers.add(this.m.frame);
  }

  noteStatement(): void {
    if (this.asides.has(this.m.frame.code)) this.asideStatements++;
  }

  /** Whether a call may be given the stranger's missing user. */
  passesUser(args: Args): boolean {
    return this.askers.size > 0 && argumentValues(args).some(isNone);
  }

  isFollowed(func: Func, args: Args): boolean {
    const isGivenRequest = argumentValues(args).some((value) => holdsRequest(value) || holdsCredential(value));
    if (isGivenRequest || namesRefusal(func) || (this.passesUser(args) && !this.asides.has(this.m.frame.code)))
      return true;
    this.asides.add(func.code);
    return this.asideStatements < ASIDE_STATEMENTS && sizeOf(this.m.host.body(func.code)) <= LONG_ASIDE_NODES;
  }

  /** Whether a function that has found no user passes on an empty collection, such as that of the user's roles. */
  givesPermissions({ positional: [roles, ...more] }: Args): boolean {
    const { m } = this;
    if (more.length > 0 || !this.askers.has(m.frame)) return false;
    return roles?.kind === 'object' && !roles.cls && itemsOf(m, roles)?.length === 0;
  }

  /** Runs such a call past its decorator, since what a cache holds for other clients would leave the result unknown. */
  permissions(func: Func, args: Args): Value {
    const wrapped = [...func.closure.slots.values()]
      .flatMap(({ value }) => (value?.kind === 'function' ? value : []))
      .find(({ module, code }) => func.decorates?.[0] === `${module.name}.${code.qualifiedName}`);
    this.deriving = true;
    const result = callFunction(this.m, wrapped ?? func, args);
    this.deriving = false;
    return result;
  }
}
