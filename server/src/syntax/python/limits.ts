/** The limits on Python syntax. What passes one is listed as a problem, and the rest of the file is still read. */

/** CPython's own limit. It also bounds how often a run of unclosed brackets is scanned. */
export const MAX_BRACKET_DEPTH = 200;

/** F-strings and format specs inside one another. Real code stops at three or four. */
export const MAX_STRING_NESTING = 20;

/** With `MAX_EXPRESSION_DEPTH`, keeps the tree shallow enough to be walked by recursion, many calls deep. */
export const MAX_BLOCK_DEPTH = 30;

/** Each operator, bracket, `.name` and call is a level, so this allows a chain of about 40 methods. */
export const MAX_EXPRESSION_DEPTH = 80;

/** Levels of a line that is parsed without the grammar. Well within the limit above, so lowering need not be tried. */
export const MAX_EVERYDAY_HEIGHT = MAX_EXPRESSION_DEPTH / 2;

/** Terms of one `a + b + ...`, `a or b or ...` or comparison. CPython fails to compile a few thousand. */
export const MAX_CHAIN_TERMS = 2_000;

/** Clauses of one `if` or `try`. CPython fails to compile a few thousand. */
export const MAX_CLAUSES = 1_000;

/** Characters in one statement. Tree-sitter needs up to 200 bytes for each, and never gives memory back. */
export const MAX_STATEMENT_LENGTH = 1_000_000;

/** How many triple quotes are tried as the one left open. Each try scans the file again. */
export const MAX_QUOTE_REPAIRS = 8;

/** A file with more errors than this is not Python, and more messages would help nobody. */
export const MAX_PROBLEMS = 50;

/** Invalid lines in one code, past which only its everyday lines are parsed: the grammar is slow on errors. */
export const MAX_INVALID_LINES = 200;
