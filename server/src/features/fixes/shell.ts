/** Fixes for command injection: an argument list, or `shlex.quote`. */
import { isHole, joined, operandText, piecesOf, writePieces, type Hole, type Piece } from './built-strings';
import { wrapping, type Rewrite } from './edits';
import { imported } from './imports';
import type { SinkCall } from './sink-call';

/** A word of a command, without its quotes. */
type Word = readonly Piece[];

interface Command {
  readonly words: readonly Word[];
  /** The quote that is open at each hole, or the empty string. */
  readonly quotes: ReadonlyMap<Hole, string>;
  /** Whether it needs no shell: no pipes, variables, wildcards and the like. */
  readonly simple: boolean;
}

/** They hand an argument to a second interpreter, for which one layer of quoting does nothing. */
const INTERPRETERS =
  /^(?:(?:ba|da|z|k|c|s)?sh|eval|su|sudo|env|xargs|watch|exec|nohup|timeout|g?awk|sed|perl|ruby|node|php|python[\d.]*|mysql|psql|sqlite3|cmd|powershell)$/;
const OPERATOR = /^[;&|(\n]+$/;
const TAKES_A_LIST = /(?:^subprocess\.(?:run|call|check_call|check_output|Popen)|\.Subprocess)$/;
/** Programs that know `--`, each with its short options that take a value. */
const OPTIONS_WITH_VALUES: Readonly<Record<string, string>> = {
  cat: '',
  cp: 'St',
  df: 'Btx',
  diff: 'CDFILSUWXx',
  du: 'BXdt',
  file: 'FPefm',
  grep: 'ABCDdefm',
  gunzip: 'S',
  gzip: 'S',
  head: 'cn',
  host: 'NRWcmpt',
  ls: 'ITw',
  md5sum: '',
  mkdir: 'm',
  mv: 'St',
  ping: 'FIMQSTWceilmpstw',
  rm: '',
  rmdir: '',
  sha1sum: '',
  sha256sum: '',
  sort: 'STkot',
  stat: 'c',
  tail: 'cns',
  tar: 'CFHIKLNTVXbfg',
  touch: 'drt',
  traceroute: 'NfgilmpqstwzM',
  wc: '',
  whois: 'hp',
};

export function shellFixes(sink: SinkCall): Rewrite[] {
  const pieces = piecesOf(sink.built);
  const command = pieces && usesShell(sink) ? readCommand(pieces) : undefined;
  if (!pieces || !command) return [];
  const untrusted = sink.untrusted(pieces.filter(isHole));
  if (untrusted.length === 0 || !untrusted.every((hole) => isPlainArgument(command, hole))) return [];
  // A value with blanks in it was meant as several words.
  if (sink.alreadyContain(untrusted, /[\s'"]/)) return [];
  return [...argumentList(sink, command, untrusted), ...quoting(sink, pieces, command, untrusted)];
}

function usesShell(sink: SinkCall): boolean {
  const shell = sink.keyword('shell')?.value;
  if (shell) return shell.kind === 'constant' && shell.value === true;
  return /\.(?:system|popen|getoutput|getstatusoutput|create_subprocess_shell)$/.test(sink.finding.sink.callee);
}

/** Undefined for what is too intricate to rewrite: escapes, substitutions, comments and here-documents. */
function readCommand(pieces: readonly Piece[]): Command | undefined {
  if (pieces.some((piece) => !isHole(piece) && /[\\`#]|\$[({']|<<|\$$/.test(piece))) return undefined;
  const words: Piece[][] = [];
  const quotes = new Map<Hole, string>();
  let word: Piece[] | undefined;
  let quote = '';
  let simple = true;
  const extend = (piece: Piece): void => {
    if (!word) words.push((word = []));
    word.push(piece);
  };
  for (const piece of pieces.flatMap((each): Piece[] => (isHole(each) ? [each] : [...each]))) {
    if (isHole(piece)) {
      quotes.set(piece, quote);
      extend(piece);
    } else if (piece === quote || (quote === '' && `'"`.includes(piece))) {
      quote = quote === '' ? piece : '';
      extend('');
    } else if (quote === '' && /[\s;&|()]/.test(piece)) {
      word = undefined;
      if (/[ \t]/.test(piece)) continue;
      words.push([piece]);
      simple = false;
    } else {
      if (quote === '' ? /[<>*?[~${]/.test(piece) : quote === '"' && piece === '$') simple = false;
      extend(piece);
    }
  }
  return quote === '' ? { words: words.map(joined), quotes, simple } : undefined;
}

function wordText(word: Word | undefined): string | undefined {
  return word?.every((piece) => !isHole(piece))
    ? word.filter((piece) => typeof piece === 'string').join('')
    : undefined;
}

function programName(word: Word | undefined): string | undefined {
  return wordText(word)?.replace(/^.*\//, '');
}

/** Whether the hole is in an argument of a program that takes it as data. */
function isPlainArgument({ words }: Command, hole: Hole): boolean {
  const index = words.findIndex((word) => word.includes(hole));
  const start = words.slice(0, index).findLastIndex((word) => OPERATOR.test(wordText(word) ?? '')) + 1;
  return index > start && !words.slice(start, index).some((word) => INTERPRETERS.test(programName(word) ?? ''));
}

function quoting(sink: SinkCall, pieces: readonly Piece[], command: Command, untrusted: readonly Hole[]): Rewrite[] {
  const { scope } = sink;
  const quote = imported(scope, 'shlex', 'quote', 'module');
  if (!quote) return [];
  const title = 'Quote for the shell with shlex.quote';
  const around = ({ value, by }: Hole): [string, string] =>
    by === '+' || sink.isText(value) ? [`${quote.spelling}(`, ')'] : [`${quote.spelling}(str(`, '))'];
  if (untrusted.every((hole) => command.quotes.get(hole) === '')) {
    const distinct = untrusted.filter(
      (hole, index) => untrusted.findIndex(({ value }) => value === hole.value) === index,
    );
    const splices = distinct.flatMap((hole) => wrapping(scope.span(hole.value), ...around(hole)));
    return [{ title, splices: [...quote.splices, ...splices] }];
  }
  // The function brings quotes of its own, so those of the command are closed around it.
  const reopened = pieces.flatMap((piece): Piece[] => {
    const open = isHole(piece) && untrusted.includes(piece) ? (command.quotes.get(piece) ?? '') : '';
    return [open, piece, open];
  });
  const tidy = joined(reopened).map((piece, index, all) => {
    if (isHole(piece)) return piece;
    const [previous, next] = [all[index - 1], all[index + 1]].map(
      (hole) => (isHole(hole) && untrusted.includes(hole) && command.quotes.get(hole)) || '',
    );
    const start = previous && piece.startsWith(previous + previous) ? 2 : 0;
    const end = next && piece.slice(start).endsWith(next + next) ? -2 : undefined;
    return piece.slice(start, end);
  });
  const text = writePieces(joined(tidy), (hole) => {
    const [before, after] = untrusted.includes(hole) ? around(hole) : ['', ''];
    return before + operandText(scope, hole.value) + after;
  });
  return [{ title, splices: [...quote.splices, { ...scope.span(sink.built), text }] }];
}

function argumentList(sink: SinkCall, command: Command, untrusted: readonly Hole[]): Rewrite[] {
  const { scope } = sink;
  const shell = sink.keyword('shell');
  const removal = shell && sink.removal(shell);
  if (!removal || !command.simple || !TAKES_A_LIST.test(sink.finding.sink.callee) || sink.keyword('executable'))
    return [];
  // Any other unquoted value may stand for several words, or none.
  if ([...command.quotes].some(([hole, quote]) => quote === '' && !untrusted.includes(hole))) return [];
  const words = withEndOfOptions(command.words, untrusted);
  if (!words) return [];
  const items = words.map((word) => {
    const [only] = word;
    if (word.length > 1 || !isHole(only)) return writePieces(word, ({ value }) => operandText(scope, value));
    return only.by === '+' || sink.isText(only.value)
      ? operandText(scope, only.value)
      : `str(${operandText(scope, only.value)})`;
  });
  const splices = [{ ...scope.span(sink.built), text: `[${items.join(', ')}]` }, removal];
  return [{ title: 'Pass an argument list, with no shell', splices }];
}

/** A word that starts with untrusted text could be an option, unless `--` comes before it. */
function withEndOfOptions(words: readonly Word[], untrusted: readonly Hole[]): readonly Word[] | undefined {
  const program = programName(words[0]);
  if (program === undefined || /=|^(?:cd|export|source|set|ulimit|umask|\.)$/.test(wordText(words[0]) ?? ''))
    return undefined;
  const index = words.findIndex(([first]) => isHole(first) && untrusted.includes(first));
  if (index < 0 || words.slice(0, index).some((word) => wordText(word) === '--')) return words;
  const withValues = Object.hasOwn(OPTIONS_WITH_VALUES, program) ? OPTIONS_WITH_VALUES[program] : undefined;
  const isOption = ([first]: Word): boolean => typeof first === 'string' && first.startsWith('-');
  if (withValues === undefined || words.slice(index).some(isOption)) return undefined;
  const previous = wordText(words[index - 1]) ?? '';
  // Tar's first word is options even without a dash.
  const flags = previous.startsWith('-') || (program === 'tar' && index === 2) ? previous : '';
  const awaitsValue = flags.startsWith('--')
    ? !flags.includes('=')
    : [...flags].some((flag) => withValues.includes(flag)) && !/\d$/.test(flags);
  return awaitsValue ? undefined : words.toSpliced(index, 0, ['--']);
}
