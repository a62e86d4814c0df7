/** Text that another language will parse. */
import { charsOf, DIGITS, hasChar, LETTERS, NO_CHARS, NON_ASCII, WORD } from '../../syntax/charset';
import { canStartWith, type Facts, Mark, marked } from '../facts';
import { byCharacters, type Judge, openQuote, unescaped, verdict, type Verdict } from './verdict';

const SQL_GUARDED = `'";`;

/** In MySQL a backslash escapes the closing quote; in standard SQL it is an ordinary character. */
export function sql(backslashEscapes: boolean): Judge {
  return ({ facts, before }) => {
    const quote = openQuote(before, `'"\``, false);
    if (quote === undefined) {
      const separators = marked(facts, Mark.NewlineLast) ? ' \t' : ' \t\n';
      return byCharacters(facts, `'";(*${separators}`, SQL_GUARDED);
    }
    const closing = facts.escapes.includes(quote + quote) ? '' : backslashEscapes ? unescaped(facts, quote) : quote;
    // An HTML escaper is no SQL escaper, whatever it happens to do to quotes.
    const backslash = backslashEscapes || marked(facts, Mark.HtmlEscaped);
    return byCharacters(facts, closing + (backslash ? unescaped(facts, '\\') : ''), SQL_GUARDED);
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

/** Where a shell expects the name of a program, with the folder that has been written before it. */
const COMMAND_START = /(?:^|[;|&\n]|\$\()\s*(?:(?:sudo|exec|env|nohup)\s+)?['"]?((?:[\w./-]*\/)?)$/;

/** Closing a quote gains only further words, unless something that the shell acts on can follow. */
function inQuotes(facts: Facts, quote: string, special: string): Verdict | undefined {
  const guarded = SHELL_SPECIAL + quote;
  const closes =
    quote === '"' ? unescaped(facts, quote) !== '' : !facts.escapes.some((spelling) => spelling.length > 2);
  const breaksOut = closes && byCharacters(facts, special) !== undefined;
  return byCharacters(facts, (breaksOut ? quote : '') + (quote === '"' ? unescaped(facts, '$`') : ''), guarded);
}

export const shell: Judge = (position) => {
  const { facts, before, after } = position;
  const [quote, command] = [openQuote(before, `'"`, true), before.slice(-MAX_COMMAND)];
  const folder = quote && !command.endsWith(quote) ? undefined : COMMAND_START.exec(command)?.[1];
  const runs = folder === undefined ? undefined : program({ ...position, before: folder });
  if (marked(facts, Mark.ShellQuoted)) {
    const reparsed = !marked(facts, Mark.ShellQuotedTwice) && SECOND_SHELL.some((start) => start.test(command));
    const inside = (quote ?? reparsed) && byCharacters(facts, quote === '"' ? '"$`' : `${SHELL_SPECIAL}\n`);
    return inside ? { ...inside, weak: true } : runs;
  }
  const special = SHELL_SPECIAL + (marked(facts, Mark.NewlineLast) && after.trim() === '' ? '' : '\n');
  return (quote ? inQuotes(facts, quote, special) : byCharacters(facts, special, SHELL_SPECIAL)) ?? runs;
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
  if (quote) return byCharacters(facts, unescaped(facts, quote), `'"`);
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
