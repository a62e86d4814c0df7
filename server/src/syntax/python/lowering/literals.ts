/** The values of string and number literals. */
const ESCAPE = /\\(?:[0-7]{1,3}|x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|N\{[^}\n]{0,100}\}|[^])/g;
const SHORT_ESCAPES: Readonly<Record<string, string>> = {
  '\n': '',
  '\\': '\\',
  "'": "'",
  '"': '"',
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};
/** Unicode's table of names is too large to ship. */
const NAMED_CHARACTER = '\ufffd';

/** The value of a stretch of a string literal with the given lower-case prefix. */
export function decodeText(written: string, prefix: string): string {
  const text = written.includes('\r') ? written.replaceAll('\r\n', '\n') : written;
  if (prefix.includes('r') || !text.includes('\\')) return text;
  const bytes = prefix.includes('b');
  return text.replace(ESCAPE, (escape) => {
    const letter = escape.charAt(1);
    if (letter >= '0' && letter <= '7')
      return String.fromCharCode(parseInt(escape.slice(1), 8) & (bytes ? 0xff : 0xffff));
    if (escape.length === 2) return SHORT_ESCAPES[letter] ?? escape;
    if (bytes && letter !== 'x') return escape;
    if (letter === 'N') return NAMED_CHARACTER;
    const code = parseInt(escape.slice(2), 16);
    return code <= 0x10ffff ? String.fromCodePoint(code) : escape;
  });
}

/** The value of a number literal, unless it is complex or a JavaScript number cannot hold it. */
export function numberValue(written: string, float: boolean): number | undefined {
  const digits = written.replace(/_|[lL]$/g, '');
  const value = !float && /^0[0-7]+$/.test(digits) ? parseInt(digits, 8) : Number(digits);
  return (float ? Number.isFinite(value) : Number.isSafeInteger(value)) ? value : undefined;
}
