/** Words and lines of Python text, told without knowing what stands around them. */
const STATEMENT_KEYWORD =
  /[ \t\f]*(?:(?:async +)?def|class|return|import|while|try|with|raise|pass|del|assert|except|finally|elif|global|break|continue)(?![\w\u0080-\uffff])/y;

export function isWordCharacter(code: number): boolean {
  return (
    (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || (code >= 48 && code <= 57) || code === 95 || code > 127
  );
}

const ASCII_WORD = Uint8Array.from({ length: 128 }, (_, code) => Number(isWordCharacter(code)));

/** The end of the ASCII letters, digits and underscores at `offset`. */
export function endOfAsciiWord(text: string, offset: number): number {
  for (; offset < text.length; offset++) {
    const code = text.charCodeAt(offset);
    if (code > 127 || ASCII_WORD[code] === 0) break;
  }
  return offset;
}

/** Whether the line at `offset` starts with a word that no expression holds, so that a bracket before it is unclosed. */
export function startsStatement(text: string, offset: number): boolean {
  STATEMENT_KEYWORD.lastIndex = offset;
  return STATEMENT_KEYWORD.test(text);
}

export function endOfLine(text: string, offset: number): number {
  const end = text.indexOf('\n', offset);
  return end < 0 ? text.length : end;
}
