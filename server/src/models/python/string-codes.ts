/** Characters and their codes. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { compare } from '../../interpreter/operations/comparisons';
import { choosers, numberFrom } from '../../interpreter/operations/numerals';
import { undecided } from '../../interpreter/operations/truth';
import { eachOption } from '../../interpreter/state/forks';
import { originsToKeep } from '../../interpreter/state/inputs';
import { itemsOf } from '../../interpreter/state/memory';
import { anyItem } from '../../interpreter/values/contents';
import { BYTES, constant, inert, numberOf, soleHole, text, textOf, unknownText } from '../../interpreter/values/simple';
import { type Const, type Lib, Native, type Value } from '../../interpreter/values/types';
import { ANY, facts, Mark } from '../../taint/facts';
import { newHole } from '../../taint/hole';
import { argument, required } from '../effects';

const MAX_CODE = 0x10ffff;

function spelled(code: number | undefined): Value | undefined {
  const valid = code !== undefined && Number.isInteger(code) && code >= 0 && code <= MAX_CODE;
  return valid ? text(String.fromCodePoint(code)) : undefined;
}

/** The code of an untrusted character. A test of it is a test of the character. */
class Code extends Native {
  readonly type = 'builtins.int';

  constructor(
    private readonly m: Machine,
    readonly character: Value,
  ) {
    super();
  }

  override content(): Value {
    return numberFrom(this.m, this.character);
  }

  override truth(): Value {
    return undecided();
  }

  override equals(other: Const | Lib): Value {
    return this.compared('==', numberOf(other));
  }

  override order(operator: '<' | '<=' | '>' | '>=', other: number): Value {
    return this.compared(operator, other);
  }

  private compared(operator: '==' | '<' | '<=' | '>' | '>=', code: number | undefined): Value {
    const other = spelled(code);
    return other ? compare(this.m, operator, this.character, other) : undecided();
  }
}

export const ord: Builtin = (call) =>
  eachOption(call.m.heap, required(call, 0), (given) => {
    const code = textOf(given)?.codePointAt(0);
    if (code !== undefined) return constant(code);
    return soleHole(given)?.tainted ? new Code(call.m, given) : inert(originsToKeep(call.m, given));
  });

const ANY_CHARACTER = [facts({ empty: false, marks: Mark.Character })];

export const chr: Builtin = (call) =>
  eachOption(call.m.heap, required(call, 0), (code) => {
    if (code instanceof Code) return code.character;
    return spelled(numberOf(code)) ?? unknownText(newHole(ANY_CHARACTER, choosers(code)));
  });

/** `bytes(numbers)`, where a client chooses those. */
export function bytesOfCodes(call: Call): Value | undefined {
  const source = argument(call, 0, 'source');
  const codes = source?.kind === 'object' ? itemsOf(call.m, source) : undefined;
  const origins = codes ? choosers(anyItem(codes)) : [];
  return origins.length > 0 ? unknownText(newHole(ANY, origins), BYTES) : undefined;
}
