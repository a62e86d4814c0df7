/** `re.sub`. */
import type { Machine } from '../../interpreter/machine';
import { somePiece } from '../../interpreter/operations/substrings';
import { concat } from '../../interpreter/operations/text';
import { untrustedIn } from '../../interpreter/state/inputs';
import { options } from '../../interpreter/values/options';
import { shaped, text, textOf } from '../../interpreter/values/simple';
import type { Str, Value } from '../../interpreter/values/types';
import { among, ANY_CHAR, type CharSet, charsOf, hasChar, HEX, members, NO_CHARS } from '../../syntax/charset';
import type { Regex } from '../../syntax/regex/language';
import { beforeEditing } from '../../taint/back-links';
import { stripped, withoutPrefix } from '../../taint/cuts';
import { edited, literally, oneText, type Put, SOME_TEXT } from '../../taint/edits';
import { type Facts, harmless, Mark, marked } from '../../taint/facts';
import { newHole, shortened } from '../../taint/hole';
import type { Part } from '../../taint/shape';
import { type Cases, chained, piece, withMarks } from '../../taint/transfers';

/** A compiled pattern. */
interface Searched {
  readonly source: Value;
  readonly regex: Regex | undefined;
  readonly anchored: boolean;
  readonly key: string;
}

interface Replacement {
  readonly by: Value;
  /** Whether a function returned it, so that it is no template. */
  readonly computed: boolean;
  readonly everywhere: boolean;
}

/** What a replacement template puts in. A reference to a group puts back some of the match, or nothing. */
function templated(templates: readonly string[], matched: CharSet): Put {
  const GROUP = /\\(?:\d+|g<\w+>)/g;
  const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', '\\': '\\' };
  const pieces = templates.map((template) => template.split(/(\\\\)/));
  const texts = pieces.map((all) =>
    all
      .map((part) => part.replace(GROUP, '').replace(/\\([nrt\\])/g, (_, char: string) => ESCAPES[char] ?? char))
      .join(''),
  );
  const put = oneText(...texts);
  if (!pieces.flat().some((part) => part.search(GROUP) >= 0)) return put;
  return { ...put, leads: put.leads | matched, deletes: true, text: undefined };
}

const PLAIN_PATTERN = /^(?:[^\\^$.*+?()[\]{}|]|\\\W)+$/;

const ONE_CLASS = /^\(?(?:\[(?:[^\]\\]|\\.)+\]|\\W)\)?$/;
const BACKSLASHED = /^\\\\\\(?:1|g<[01]>)$/;

/** Putting a backslash before these characters works only where no other backslash can undo it. */
function backslashed(known: Facts, chars: CharSet): string[] {
  if (hasChar(known.chars, '\\') && !hasChar(chars, '\\')) return [];
  return [...among(chars, '\\"\'$`')].map((char) => `\\${char}`);
}

/** For a pattern or a replacement that is not known. The client can have the `inserted` characters put in. */
function substitutingSomething({ regex }: Searched, inserted: CharSet): Cases {
  const sought = { touched: regex?.matched.chars ?? ANY_CHAR, starts: ANY_CHAR, removed: NO_CHARS };
  return chained(edited(sought, { ...SOME_TEXT, inserted }), withMarks(Mark.Vetted));
}

/** What replacing matches by one of these templates does. */
function substituting(
  { source, anchored }: Searched,
  regex: Regex,
  templates: readonly string[],
  everywhere: boolean,
): Cases {
  const { matched, consumes } = regex;
  const put = templated(templates, matched.chars);
  const putsBack = put.deletes && !templates.includes('');
  const [, anchor, , times] = (everywhere && /^(\^?)(\\?.|\[[^\]]+\])(\+|\*|\{2,\})$/.exec(textOf(source) ?? '')) || [];
  if (anchor && times !== '{2,}' && put.text === '') {
    const left = stripped(matched.chars, true, false);
    return regex.subject('search').first === matched.chars || times === '*' ? left : chained(left, piece);
  }
  if (anchored && put.text === '') {
    const start = matched.literals?.length === 1 && PLAIN_PATTERN.test(textOf(source)?.slice(1) ?? '');
    return chained(start ? withoutPrefix(matched.prefix) : piece, (rest) => ({
      ...rest,
      tried: rest.tried | matched.chars,
    }));
  }
  const [literal] =
    everywhere && !putsBack && PLAIN_PATTERN.test(textOf(source) ?? '') && matched.literals?.length === 1
      ? matched.literals
      : [];
  if (literal) return edited(literally(literal), put);
  const starts = matched.empty ? ANY_CHAR : matched.first;
  const edit = edited({ touched: matched.chars, starts, removed: everywhere && !putsBack ? consumes : NO_CHARS }, put);
  if (everywhere && templates.every((template) => BACKSLASHED.test(template)) && ONE_CLASS.test(textOf(source) ?? ''))
    return (known) => ({ ...edit(known), escapes: backslashed(known, consumes) });
  const single = put.text?.length === 1 && matched.chars === charsOf(put.text) ? put.text : undefined;
  if (!single || !times || times === '*') return edit;
  // A run of one character that becomes a single one cannot be there twice.
  return (known) => {
    const rest = edit(known);
    const notContains = anchor ? rest.notContains : [...rest.notContains, single + single];
    const start = known.prefix.split(single + single)[0] ?? '';
    if (harmless(rest)) return rest;
    return {
      ...rest,
      first: known.first,
      prefix: start.length > rest.prefix.length ? start : rest.prefix,
      notPrefixes: [...rest.notPrefixes, single + single],
      notContains,
      marks: rest.marks | (known.marks & Mark.UrlStart),
    };
  };
}

const MAX_SUBSTITUTED = 200;

/** A pattern without special features means the same to JavaScript, and on a short text it cannot take long. */
function substitutedText(pattern: Searched, subject: string | undefined, by: string | undefined): string | undefined {
  const source = textOf(pattern.source);
  if (
    !pattern.regex ||
    !pattern.key.startsWith('0 ') ||
    source === undefined ||
    subject === undefined ||
    by === undefined
  )
    return undefined;
  if (
    subject.length > MAX_SUBSTITUTED ||
    /\(\?[^:]|\)[*+{]|\\[AZ\d]/.test(source) ||
    (source.match(/[*+{]/g)?.length ?? 0) > 2
  )
    return undefined;
  try {
    const groups = (found: string[]): string =>
      by.replace(/\\(?:(\d)|g<(\d)>|(\\))/g, (_, a?: string, b?: string) =>
        (a ?? b) ? (found[Number(a ?? b)] ?? '') : '\\',
      );
    return subject.replace(new RegExp(source, 'g'), (...found: string[]) => groups(found));
  } catch {
    return undefined;
  }
}

/** The texts that stand for a replacement, with each digit for a number in it; none if it is not known. */
function textsOf(by: Value): string[] {
  if (by.kind !== 'str' || by.text !== undefined) return [textOf(by) ?? []].flat();
  const isKnown = (part: Part): boolean =>
    typeof part === 'string' || part.possible().every((known) => marked(known, Mark.Inert));
  const withDigit = (digit: string): string =>
    by.parts.map((part) => (typeof part === 'string' ? part : digit)).join('');
  return by.parts.every(isKnown) ? members(HEX).map(withDigit) : [];
}

/** The characters of a computed replacement that the client chooses: those of the match, and any that a code spells. */
function chosenChars(by: Value): CharSet {
  const holes = options(by).flatMap((option) =>
    (option.kind === 'str' ? option.parts : []).filter((part) => typeof part !== 'string'),
  );
  return holes
    .flatMap((hole) =>
      hole.possible().filter((known) => (hole.tainted || marked(known, Mark.Character)) && !harmless(known)),
    )
    .reduce((all, known) => all | known.chars, NO_CHARS);
}

/** The string with each of its parts rewritten. An anchor speaks of all of them together. */
function rewrittenParts(pattern: Searched, subject: Str, by: string | undefined, key: string, transfer: Cases): Value {
  const [matched, [lead]] = [pattern.regex?.matched, subject.parts];
  if (matched && pattern.anchored) {
    const misses = (first: CharSet): boolean => !matched.empty && (first & matched.first) === NO_CHARS;
    if (typeof lead === 'string' && misses(charsOf(lead.charAt(0)))) return subject;
    return somePiece(subject, key, (known) => (misses(known.first) ? known : transfer(known)));
  }
  const anywhere = !/(?<![\\[])[$^]/.test(textOf(pattern.source) ?? '');
  const parts = subject.parts.map((part) => {
    if (typeof part === 'string') return (anywhere ? substitutedText(pattern, part, by) : undefined) ?? part;
    const result = part.derive(key, transfer, matched && beforeEditing(matched.chars));
    return by === '' ? shortened(result, part) : result;
  });
  return shaped(parts, subject.type, subject.built);
}

export function substituted(
  m: Machine,
  pattern: Searched,
  subject: Str,
  { by, computed, everywhere }: Replacement,
): Value {
  const texts = options(by).map(textsOf);
  const spelled = texts.flat().map((known) => (computed ? known.replaceAll('\\', '\\\\') : known));
  const templates = texts.some((some) => some.length === 0) ? undefined : spelled;
  const template = everywhere && templates?.length === 1 ? templates[0] : undefined;
  const exact = substitutedText(pattern, subject.text, template);
  if (exact !== undefined) return text(exact);
  const inserted = untrustedIn(m, by).flatMap((hole) => ['/', newHole(), '/', hole]);
  if (!subject.tainted) return concat(m, [newHole(), ...inserted]);
  const { regex } = pattern;
  const chosen = computed ? chosenChars(by) : NO_CHARS;
  const transfer =
    regex && templates ? substituting(pattern, regex, templates, everywhere) : substitutingSomething(pattern, chosen);
  const key = `sub ${pattern.key} ${templates?.join('\0') ?? chosen} ${everywhere}`;
  const kept = rewrittenParts(pattern, subject, template, key, transfer);
  return computed ? kept : concat(m, [kept, ...inserted]);
}
