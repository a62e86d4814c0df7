/** Text that another language will parse. */
import { charsOf, DIGITS, hasChar, LETTERS, NO_CHARS, NON_ASCII, WORD } from '../../syntax/charset';
import { canStartWith, Mark, marked } from '../facts';
import { byCharacters, type Judge, openQuote, verdict } from './verdict';

const SQL_GUARDED = `'";`;

/** In MySQL a backslash escapes the closing quote; in standard SQL it is an ordinary character. */
export function sql(backslashEscapes: boolean): Judge {
  return ({ facts, before }) => {
    const quote = openQuote(before, `'"\``, false);
    if (quote === undefined) {
      const separators = marked(facts, Mark.NewlineLast) ? ' \t' : ' \t\n';
      return byCharacters(facts, `'";(*${separators}`, SQL_GUARDED);
    }
    const closes = !(quote === "'" && marked(facts, Mark.QuotesDoubled));
    // An HTML escaper is no SQL escaper, whatever it happens to do to quotes.
    const backslash = backslashEscapes || marked(facts, Mark.HtmlEscaped);
    return byCharacters(facts, (closes ? quote : '') + (backslash ? '\\' : ''), SQL_GUARDED);
  };
}

const SHELL_SPECIAL = ';|&$`<>(';

export const program: Judge = ({ facts, before }) => {
  const named = before === '' || before.endsWith('/');
  if (marked(facts, Mark.Contained) || (facts.chars & LETTERS) === NO_CHARS) return undefined;
  if (!named && !hasChar(facts.chars, '/')) return undefined;
  return verdict(facts, 'the name of any program', SHELL_SPECIAL);
};

/** Commands that hand the rest of the line, or the next word, to another shell. */
const SECOND_SHELL = [
  /(?:^|[\s/])(?:ba|z|da|k)?sh(?:\s+-[\w-]+)*\s+-[a-z]*c\s+\S*$/,
  /(?:^|[;|&/]|\bsudo)\s*su\s(?:[^;|&]*\s)?-c\s+\S*$/,
  /(?:^|[;|&/]|\bsudo|\b(?:timeout|sshpass -p) \S+)\s*ssh(?:\s+-[bcDEeFIiJLlmOopRSW]\s+\S+|\s+-(?![bcDEeFIiJLlmOopRSW]\s)\S+)*\s+[^-\s]\S*\s[^;|&<>]*$/,
];
/** The start of the current command is enough, and keeps those patterns quick. */
const MAX_COMMAND = 200;

export const shell: Judge = (position) => {
  const { facts, before, after } = position;
  const quote = openQuote(before, `'"`, true);
  if (marked(facts, Mark.ShellQuoted)) {
    const reparsed =
      !marked(facts, Mark.ShellQuotedTwice) && SECOND_SHELL.some((start) => start.test(before.slice(-MAX_COMMAND)));
    const inside = (quote ?? reparsed) && byCharacters(facts, quote === '"' ? '"$`' : SHELL_SPECIAL);
    return inside ? { ...inside, weak: true } : undefined;
  }
  if (quote) return byCharacters(facts, quote === '"' ? '"$`' : "'", SHELL_SPECIAL + quote);
  const newline = marked(facts, Mark.NewlineLast) && after.trim() === '' ? '' : '\n';
  const special = byCharacters(facts, SHELL_SPECIAL + newline, SHELL_SPECIAL);
  return special ?? (before.trim() === '' ? program({ ...position, before: '' }) : undefined);
};

export const option: Judge = ({ facts, before }) =>
  before === '' &&
  canStartWith(facts, '-') &&
  facts.prefix === '' &&
  (facts.chars & ~(DIGITS | NON_ASCII | charsOf('-.'))) !== NO_CHARS
    ? { bypass: 'a leading `-`', weak: false, doubt: 'It can only add an option.' }
    : undefined;

export const code: Judge = ({ facts, before }) => {
  const quote = openQuote(before, `'"`, true);
  if (quote) return byCharacters(facts, quote, `'"`);
  if (marked(facts, Mark.Quoted)) return undefined;
  // Without a letter, an expression is arithmetic.
  if ((facts.chars & (LETTERS | charsOf('_'))) === NO_CHARS) return undefined;
  return byCharacters(facts, '(=[;', `(_'";`);
};

export const moduleName: Judge = ({ facts, before }) =>
  before === '' && !facts.prefix.includes('.') && (facts.chars & LETTERS) !== NO_CHARS
    ? verdict(facts, 'the name of any module', '.')
    : undefined;

export function template(openers: string): Judge {
  return ({ facts, before }) => {
    const insideTag = /\{[{%][^}]*$/.test(before);
    return byCharacters(facts, insideTag ? `${openers}(.` : openers, `${openers}<`);
  };
}

export const serialised: Judge = ({ facts }) =>
  (facts.chars & ~(WORD | NON_ASCII)) === NO_CHARS ? undefined : verdict(facts, 'any object', '');

export const ldap: Judge = ({ facts }) => byCharacters(facts, '*()');

export const xpath: Judge = ({ facts, before }) => {
  const quote = openQuote(before, `'"`, false);
  return byCharacters(facts, quote ?? `'"[|/*( `, `'"`);
};

export const xml: Judge = ({ facts }) => byCharacters(facts, '<&');

export const regex: Judge = ({ facts }) => byCharacters(facts, '(*+{');

export const operatorDocument: Judge = ({ facts }) =>
  marked(facts, Mark.Text | Mark.NotDict) ? undefined : verdict(facts, 'an operator such as `$ne`', '$');

export const operatorName: Judge = ({ facts, before }) =>
  before === '' && canStartWith(facts, '$') ? verdict(facts, 'an operator such as `$where`', '$') : undefined;
