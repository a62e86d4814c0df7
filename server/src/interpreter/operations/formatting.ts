/** `%`, `str.format` and f-strings. */
import { CONTROL } from '../../syntax/charset';
import { newHole } from '../../taint/hole';
import type { Part } from '../../taint/shape';
import { quotedLiteral } from '../../taint/transfers';
import type { Machine } from '../machine';
import { eachOption } from '../state/forks';
import { originsToKeep, untrustedIn } from '../state/inputs';
import { anyItem, isExact } from '../values/contents';
import { constant, inert, isTainted, numberOf, shaped, text, TUPLE, unknown } from '../values/simple';
import type { Args, Str, Value } from '../values/types';
import { mapOptions } from '../values/unions';
import { iterate } from './iteration';
import { callMethod, hasMethod } from './special-methods';
import { sliceText } from './substrings';
import { concat, mapParts, toText } from './text';
import { extendsLibrary } from './type-tests';

type Lookup = (container: Value, key: Value) => Value;

const quoted = quotedLiteral(`'"`, CONTROL);

/** `repr(value)`. An untrusted string becomes one hole that includes its quotes. */
export function representation(m: Machine, value: Value): Value {
  return eachOption(m.heap, value, (option) => {
    if (option.kind === 'str' && option.text !== undefined) return text(`'${option.text.replace(/['\\]/g, '\\$&')}'`);
    if (option.kind === 'object' && option.cls && hasMethod(m, option, '__repr__'))
      return toText(m, callMethod(m, option, '__repr__'));
    return mapOptions(toText(m, option), (string) =>
      string.kind === 'str' && string.tainted
        ? mapParts(
            string,
            (known) => known,
            (hole) => hole.derive('repr', quoted),
          )
        : string,
    );
  });
}

function numeric(m: Machine, value: Value, plain: boolean): Value {
  const number = numberOf(value);
  return toText(m, plain && Number.isInteger(number) ? constant(Number(number)) : inert(originsToKeep(m, value)));
}

/** One replacement field. */
export function formatted(m: Machine, value: Value, conversion?: string, spec = ''): Value {
  if (conversion === 'r' || conversion === 'a') return representation(m, value);
  if (/[bdeEfFgGnoxX%]$/.test(spec) || (spec !== '' && value.kind === 'const')) return numeric(m, value, spec === 'd');
  const [, precision] = /\.(\d+)s?$/.exec(spec) ?? [];
  const whole = toText(m, value);
  if (!precision) return whole;
  const bounds = { lower: 0, upper: Number(precision), step: 1 };
  return mapOptions(whole, (option) => (option.kind === 'str' && option.tainted ? sliceText(option, bounds) : option));
}

function substitute(template: Str, field: RegExp, fill: (match: RegExpExecArray) => Value | string): (Value | Part)[] {
  return template.parts.flatMap((part) => {
    if (typeof part !== 'string') return [part];
    const pieces: (Value | Part)[] = [];
    let end = 0;
    for (const match of part.matchAll(field)) {
      pieces.push(part.slice(end, match.index), fill(match));
      end = match.index + match[0].length;
    }
    return [...pieces, part.slice(end)];
  });
}

/** A template with holes may have fields that cannot be seen, so what no visible field took goes after it. */
function unplaced(m: Machine, template: Str, values: readonly Value[]): Part[] {
  if (template.text !== undefined) return [];
  const holes = values.flatMap((value) => untrustedIn(m, value));
  return holes.length === 0 ? [] : [...shaped(holes.flatMap((hole) => ['/', newHole(), '/', hole])).parts];
}

const PERCENT_FIELD = /%(?:\(([^)]*)\))?([-#0 +]*[\d*]*(?:\.[\d*]*)?)[hlL]?([a-zA-Z%])/g;

export function formatPercent(m: Machine, template: Str, operand: Value, lookup: Lookup): Value {
  return eachOption(m.heap, operand, (values) => {
    const list = values.kind === 'object' && extendsLibrary(m, values, TUPLE) ? iterate(m, values) : undefined;
    const given = list?.map((item) => item.value) ?? [values];
    let next = 0;
    const take = (): Value => {
      if (list && !isExact(list)) return anyItem(list);
      return given[next++] ?? (values.kind === 'unknown' ? values : unknown());
    };
    const pieces = substitute(template, PERCENT_FIELD, ([, key, flags = '', conversion = '']) => {
      if (conversion === '%') return '%';
      if (flags.includes('*')) take();
      const value = key === undefined ? take() : lookup(values, text(key));
      return 'srabc'.includes(conversion)
        ? formatted(m, value, conversion, flags.includes('.') ? `${flags}s` : '')
        : numeric(m, value, flags === '' && 'di'.includes(conversion));
    });
    return concat(m, [...pieces, ...unplaced(m, template, given.slice(next))], template.type);
  });
}

const BRACE_FIELD = /\{\{|\}\}|\{([^{}!:.[]*)((?:\.[^{}!:.[]+|\[[^\]]*\])*)(?:!(\w))?(?::((?:[^{}]|\{[^{}]*\})*))?\}/g;

export function formatBraces(m: Machine, template: Str, args: Args, lookup: Lookup): Value {
  const unused = new Set([
    ...args.positional,
    ...args.keywords.values(),
    args.more ?? text(''),
    args.moreKeywords ?? text(''),
  ]);
  let next = 0;
  const pieces = substitute(template, BRACE_FIELD, ([whole, name, path = '', conversion, spec]) => {
    if (name === undefined) return whole.charAt(0);
    const index = name === '' ? next++ : /^\d+$/.test(name) ? Number(name) : undefined;
    let value =
      (index === undefined ? (args.keywords.get(name) ?? args.moreKeywords) : (args.positional[index] ?? args.more)) ??
      unknown(name);
    unused.delete(value);
    for (const [, attribute, key = ''] of path.matchAll(/\.([^.[]+)|\[([^\]]*)\]/g)) {
      value = attribute
        ? m.attribute(value, attribute)
        : lookup(value, /^\d+$/.test(key) ? constant(Number(key)) : text(key));
    }
    return formatted(m, value, conversion, spec);
  });
  const rest = [...unused].filter((value) => value.kind !== 'str' || isTainted(value));
  return concat(m, [...pieces, ...unplaced(m, template, rest)], template.type);
}
