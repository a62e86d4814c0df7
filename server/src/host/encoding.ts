/** Bytes to text, for every kind of file that the product reads. Line ends are left as they are. */
import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import type { ReadResult } from '../project/disk';

/** As in git, this much of a file tells what kind it is. */
const SNIFFED_BYTES = 8000;
/** Random bytes are a tenth control characters; a stray NUL in a string must not cost the file. */
const BINARY_SHARE = 0.02;
/** Room for the two lines that may declare an encoding. */
const DECLARATION_BYTES = 1024;

type WideEncoding = 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';

const WIDE_MARKS: readonly (readonly [WideEncoding, readonly number[]])[] = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];
const UTF8_MARK = [0xef, 0xbb, 0xbf];

/** PEP 263: a comment on the first line, or on the second after a blank line or another comment. */
const CODING_COMMENT = /^(?:[ \t\f]*(?:#[^\r\n]*)?(?:\r\n?|\n))??[ \t\f]*#[^\r\n]*?coding[:=][ \t]*([-\w.]+)/;
const MARKUP_CHARSET = /<(?:meta\b[^>]*?charset|\?xml\b[^>]*?encoding)\s*=\s*["']?([-\w.]+)/i;

/** Python's codec names, without punctuation, and the labels under which `TextDecoder` knows them. */
const CODEC_LABELS: readonly (readonly [RegExp, string])[] = [
  [/^(?:utf8.*|u8|utf|cp65001|(?:us)?ascii|646)$/, 'utf-8'],
  [/^(?:(?:iso)?latin1?(?:unix|dos|mac)?|8859|cp819)$/, 'windows-1252'],
  [/^(?:latin9|l9)$/, 'iso-8859-15'],
  [/^iso8859(\d+)(?:unix|dos|mac)?$/, 'iso-8859-$1'],
  [/^(?:cp|windows)?(125\d|874)$/, 'windows-$1'],
  [/^(?:gbk|(?:cp|ms)?936|gb2312.*|euccn|gb18030.*)$/, 'gb18030'],
  [/^(?:s(?:hift)?jis.*|(?:cp|ms)?932|mskanji)$/, 'shift_jis'],
  [/^(?:eucjp|eucjis.*|ujis)$/, 'euc-jp'],
  [/^iso2022jp.*$/, 'iso-2022-jp'],
  [/^(?:euckr|(?:cp|ms)?949|uhc|ksc5601.*)$/, 'euc-kr'],
  [/^(?:big5.*|(?:cp|ms)?950)$/, 'big5'],
  [/^koi8([ru])$/, 'koi8-$1'],
  [/^macroman$/, 'macintosh'],
  [/^maccyrillic$/, 'x-mac-cyrillic'],
  [/^tis620$/, 'windows-874'],
];

export function decode(bytes: Buffer): ReadResult {
  const wide = WIDE_MARKS.find(([, mark]) => startsWith(bytes, mark))?.[0] ?? unmarkedUtf16(bytes);
  const { text, problem } = wide ? { text: decodeWide(bytes, wide), problem: undefined } : decodeNarrow(bytes);
  const content = withoutPadding(text);
  if (isBinary(content.slice(0, SNIFFED_BYTES)) || (content === '' && text.includes('\0'))) {
    return { kind: 'unreadable', problem: 'The file is binary, not text.' };
  }
  return problem === undefined ? { kind: 'text', text: content } : { kind: 'text', text: content, problem };
}

function isBinary(sample: string): boolean {
  return sample.includes('\0') && sample.replace(/[\P{Cc}\s]/gu, '').length > sample.length * BINARY_SHARE;
}

function startsWith(bytes: Buffer, mark: readonly number[]): boolean {
  return mark.every((byte, index) => bytes[index] === byte);
}

/** Drops byte-order marks from the start, and the NULs and Ctrl-Z that old tools leave at the end. */
function withoutPadding(text: string): string {
  let start = 0;
  let end = text.length;
  while (text[start] === '\ufeff') start++;
  while (end > start && (text[end - 1] === '\0' || text[end - 1] === '\x1a')) end--;
  return text.slice(start, end);
}

/** Code is mostly ASCII, so in UTF-16 most units have a zero in the same half. */
function unmarkedUtf16(bytes: Buffer): WideEncoding | undefined {
  const sample = bytes.subarray(0, SNIFFED_BYTES);
  if (!sample.includes(0)) return undefined;
  const isText = (byte = 0): boolean => (byte >= 0x20 && byte < 0x7f) || (byte >= 9 && byte <= 13);
  let little = 0;
  let big = 0;
  for (let index = 0; index + 1 < sample.length; index += 2) {
    if (sample[index + 1] === 0 && isText(sample[index])) little++;
    if (sample[index] === 0 && isText(sample[index + 1])) big++;
  }
  if (Math.max(little, big) * 4 <= sample.length) return undefined;
  return little >= big ? 'utf-16le' : 'utf-16be';
}

function decodeWide(bytes: Buffer, encoding: WideEncoding): string {
  if (encoding === 'utf-16le' || encoding === 'utf-16be') return new TextDecoder(encoding).decode(bytes);
  let text = '';
  for (let index = 0; index + 4 <= bytes.length; index += 4) {
    const point = encoding === 'utf-32le' ? bytes.readUInt32LE(index) : bytes.readUInt32BE(index);
    text += point <= 0x10ffff ? String.fromCodePoint(point) : '\ufffd';
  }
  return text;
}

interface Decoded {
  readonly text: string;
  readonly problem?: string;
}

function decodeNarrow(bytes: Buffer): Decoded {
  const valid = isUtf8(bytes);
  const head = startsWith(bytes, UTF8_MARK) ? '' : bytes.toString('latin1', 0, DECLARATION_BYTES);
  const declared = CODING_COMMENT.exec(head)?.[1] ?? (valid ? undefined : MARKUP_CHARSET.exec(head)?.[1]);
  const label = declared === undefined ? 'utf-8' : labelOf(declared);
  if (label === 'utf-8' && valid) return { text: bytes.toString('utf8') };

  const decoder = label === 'utf-8' ? undefined : decoderFor(label);
  const text = decoder && decodeWith(decoder, bytes);
  if (text !== undefined && !text.includes('\ufffd')) return { text };
  if (text !== undefined && !valid) {
    return { text, problem: `Line ${firstBadLine(text)} is not valid ${declared}; its bad bytes were replaced.` };
  }

  const utf8 = bytes.toString('utf8');
  const guess = valid || mostlyUtf8(utf8) ? 'UTF-8' : 'Windows-1252';
  const cause =
    label === 'utf-8'
      ? `Line ${firstBadLine(utf8)} is not valid UTF-8`
      : decoder
        ? `The file is not valid ${declared}, which it declares`
        : `The declared encoding '${declared}' is not supported`;
  return {
    text: guess === 'UTF-8' ? utf8 : decodeWith(new TextDecoder('windows-1252'), bytes),
    problem: `${cause}, so the file was read as ${guess}. Save it as UTF-8, or declare its encoding in a '# coding:' line.`,
  };
}

function labelOf(codec: string): string {
  const name = codec.toLowerCase().replace(/[-_.]/g, '');
  const known = CODEC_LABELS.find(([pattern]) => pattern.test(name));
  return known ? name.replace(known[0], known[1]) : name;
}

function decoderFor(label: string): TextDecoder | undefined {
  try {
    const decoder = new TextDecoder(label);
    // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
    return decoder.encoding.startsWith('utf-16') ? undefined : decoder;
  } catch {
    return undefined;
  }
}

function decodeWith(decoder: TextDecoder, bytes: Buffer): string {
  // Streaming avoids a shortcut by which Node 20 takes Windows-1252 for Latin-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/** Whether the bad bytes are strays among good multi-byte characters. */
function mostlyUtf8(text: string): boolean {
  let balance = 0;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit >= 0x80) balance += unit === 0xfffd ? -1 : 1;
  }
  return balance >= 0;
}

function firstBadLine(text: string): number {
  return text.slice(0, text.indexOf('\ufffd')).split(/\r\n?|\n/).length;
}
