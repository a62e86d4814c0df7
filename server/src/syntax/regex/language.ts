/** What the layers above can ask of a regex. */
import type { CharSet } from '../charset';

/** What is known of the strings that a regex, or one of its groups, admits. Every answer errs towards "it can". */
export interface Language {
  readonly chars: CharSet;
  readonly first: CharSet;
  readonly empty: boolean;
  /** Literal text that every string starts with. */
  readonly prefix: string;
  /** All the strings, where there are only a few. */
  readonly literals?: readonly string[];
  /** These honour negative look-aheads such as `(?!/)` and `(?!.*\.\.)`. */
  canStartWith(text: string): boolean;
  canContain(text: string): boolean;
  canEndWith(text: string): boolean;
  admits(text: string): boolean;
}

export interface RegexGroup {
  readonly name?: string;
  /** Whether a match can leave the group out. */
  readonly optional: boolean;
  readonly language: Language;
}

export interface Regex {
  /** Capturing groups in order; group 1 is first. */
  readonly groups: readonly RegexGroup[];
  /** The matched text: group 0. */
  readonly matched: Language;
  /**
   * The whole subject, given that this `re` function matched it: an open end admits anything, `$` admits a last newline,
   * MULTILINE admits other lines, and each branch of an alternation has its own anchors.
   */
  subject(mode: 'match' | 'search' | 'fullmatch'): Language;
  /** The subjects that this `re` function does not match. */
  rejected(mode: 'match' | 'search' | 'fullmatch'): Language;
  /** What those cannot hold. */
  unmatched(mode: 'match' | 'search' | 'fullmatch'): {
    readonly chars: CharSet;
    readonly substrings: readonly string[];
    readonly prefixes: readonly string[];
  };
  /** The characters of which `re.sub` leaves no occurrence unreplaced. */
  readonly consumes: CharSet;
  /** Runs like `re.match`, within a fixed number of steps. Groups that took no part are undefined. */
  match(text: string): readonly (string | undefined)[] | 'no-match' | 'too-complex';
}

export interface RegexFlags {
  readonly ignoreCase?: boolean;
  readonly multiline?: boolean;
  readonly dotAll?: boolean;
  readonly verbose?: boolean;
  readonly ascii?: boolean;
}
