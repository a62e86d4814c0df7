/** The interpreter's bounds. All are counts, so that every run agrees. */

// Where the exact level gives way to the coarse one. Past these, values are merged and keep their untrusted data.

/** Steps of an entry point, and of one target of a wide dispatch. Past `exact`, calls are coarse; `all` is a last resort. */
export const REQUEST_STEPS = { exact: 50_000, all: 100_000 } as const;
export const TARGET_STEPS = { exact: 1000, all: 40_000 } as const;
/** Targets from which a dispatch is wide. Each then has steps of its own, and is shared between handlers. */
export const WIDE_DISPATCH = 12;
/** Targets that one of them may pick among in its turn. Past it, those are unknown code to it, and only run for themselves. */
export const MAX_REPEATED_TARGETS = 40;
/** Steps from which a call counts as costly, and the sum of such calls from which a function's calls are summarised. */
export const COSTLY_CALL = 100;
export const COSTLY_FUNCTION = 500;
/** The sum from which its further calls are coarse. Exactness is worth more where untrusted data has reached a sink. */
export const EXACT_STEPS = { noSink: 1500, sink: 10_000 } as const;
/** Steps of a loop, with those inside it, after which the rest of its function is coarse; and the same in a target. */
export const COSTLY_LOOP = 1000;
export const COSTLY_TARGET_LOOP = 200;
/** Coarse contexts of a function that leads to no sink, in one run. Further calls are merged with them. */
export const MAX_COARSE_CONTEXTS = 2;
/** The sum of its steps from which that goes for calls with a new kind of input too, which then passes its checks. */
export const UNMERGED_STEPS = 4000;
/** Contexts of one function in a run, past which a coarse one forgets the text that the request has computed. */
export const MAX_COMPUTED_CONTEXTS = 8;
/** Characters of a string's start that a coarse context keeps. */
export const MAX_KEPT_START = 40;

// The size of values. Past these, they are joined.

/** Constants include route patterns and dispatch keys. A `filled` value is an unknown one that code has put something into. */
const MERGED_OPTIONS = {
  exact: {
    constant: 20,
    blurred: 8,
    shape: 8,
    data: 8,
    number: 6,
    test: 44,
    container: 6,
    filled: 8,
    instance: 2,
    other: 64,
  },
  coarse: {
    constant: 4,
    blurred: 1,
    shape: 1,
    data: 1,
    number: 1,
    test: 4,
    container: 1,
    filled: 1,
    instance: 1,
    other: 4,
  },
} as const;
/** Items of shared containers, other objects, and functions or classes. The rest are dropped, and listed under problems. */
const LISTED_OPTIONS = { shared: 16, object: 500, target: 5000 } as const;
/** Options of one sort that a union keeps apart, at each level. */
export const MAX_OPTIONS = {
  exact: { ...MERGED_OPTIONS.exact, ...LISTED_OPTIONS },
  coarse: { ...MERGED_OPTIONS.coarse, ...LISTED_OPTIONS },
} as const;
/** The latest joint containers that see what is put into one of their members. */
export const MAX_JOINTS = 4;
/** Texts that a joined string remembers, for look-ups by name. Past it, the name is not known. */
export const MAX_SPELLINGS = 5000;
/** Items of one container, beyond which only what they can be is kept. */
export const MAX_ITEMS = 20_000;
/** Separate items of a container whose length is not known. Route tables are that long. */
export const MAX_INEXACT_ITEMS = 2000;
/** Pieces and characters of a string. A longer one loses its middle, but for the untrusted holes there. */
export const MAX_PARTS = 200;
export const MAX_TEXT = 200_000;
/** Ways to join the options of two untrusted texts. A union could not keep more apart anyway. */
export const MAX_PAIRS = 32;
/** Items or rounds that a loop in a request takes one by one; and the same for items that may not be there. */
export const MAX_UNROLLED = 40;
export const MAX_VAGUE_ITEMS = 6;
/** Items that `range`, repetition or a string's characters are expanded to. */
export const MAX_EXPANDED = 256;
/** Activations of one function with different arguments, before they are taken to repeat. */
export const MAX_RECURSION = 3;
/** The same while the arguments are known and the function has not been costly. */
export const MAX_EXACT_RECURSION = 16;
/** Levels of objects that one search for input goes through before it puts the rest off, which spares the stack. */
export const MAX_OBJECT_DEPTH = 24;
/** Raises that one `try` records, apart from those that bring input. */
export const MAX_RAISES = 32;
/** Routes of one handler whose keywords are joined into one run. */
export const MAX_JOINED_ROUTES = MAX_OPTIONS.exact.object;

// What is remembered of guards. Past these, a guard is forgotten, which can only add a finding.

/** Holes and unions of which one value remembers what held. */
export const MAX_REMEMBERED = 6;
/** Unions in one structure that are searched for input under their options' guards. */
export const MAX_EXACT_UNIONS = 24;
/** Paths at one join that each remember the options of unions; and of which a flag or a trusted result tells which was taken. */
export const MAX_EXACT_PATHS = 16;
export const MAX_SIGNALLING_PATHS = 40;

// Guesses. Past these, a call or a field is unknown.

/** Classes with a method of one name, past which the name says nothing of an unknown object. */
export const MAX_GUESSES = 3;
/** Statements of a constructor that is run for each guess. A longer one runs only when a field of it is read. */
export const SHORT_CONSTRUCTOR = 12;
/** Methods that are run to find a field: the constructor with its placeholder, and the one that replaces it. */
export const MAX_INITIALISERS = 2;

// How far calls without the request's own input are followed. Past these, a call is taken for unknown code.

/** Nested calls at start-up that have nothing to do with routes: enough to build a service, too few to wander through an app. */
export const MAX_INPUTLESS_DEPTH = 4;
/** Steps after which such a call, or one that is given nothing of a request, makes no further ones. */
export const INPUTLESS_STEPS = 200;
/** The same once the request has put its input where any code can read it. Such a call may nest to any depth. */
export const AMBIENT_STEPS = 2000;
/** The same for a call whose only untrusted data is uncertain or another request's. Further calls pass it on unread. */
export const SECOND_HAND_STEPS = 300;
/** For the calls of a method that was picked by its name: enough for a query builder, or a client that connects. */
export const GUESSED_STEPS = 2000;
/**
 * Past these steps, a call that the request has made none like is still made, as a search, until those of its function have taken
 * `steps` and are `atLeast` so many. Real code fans out without end, so below `levels` searches inside one another there are only so many `deeper` ones.
 */
export const SEARCHES = { steps: 200, atLeast: 4, levels: 1, deeper: 30 } as const;

// Last resorts, each listed under problems where it is hit.

/** Steps for one module's body or one start-up function, which may build a table of many thousands of routes. */
export const START_UP_STEPS = 400_000;
export const OUT_OF_STEPS = 'the limit on analysis steps was reached';
/** Steps for a verb that a class with no route only inherits. It is most likely a helper, and one base can have dozens. */
export const INHERITED_VERB_STEPS = 10_000;
/** Statements at the top of a function that is followed past these limits, unless it has been costly. */
export const SMALL_FUNCTION = 3;
/** Steps that are left for the error page and `on_finish`, whatever the verb has taken. */
export const CLOSING_STEPS = 10_000;
/** Raises that bring input to one `try`, beyond `MAX_RAISES`. */
export const MAX_TAINTED_RAISES = 64;
/** Untrusted holes that the middle of a string with over `MAX_PARTS` pieces keeps. */
export const MAX_MIDDLE = 33;
/** Rounds to a fixed point: each lets data move through one more variable. */
export const MAX_ROUNDS = 8;
/** Steps after which a loop stops, although untrusted data is still spreading to new variables, or they gain more of the request's own or of other. */
export const MAX_LOOP_STEPS = { spreading: 25_000, own: 2000, other: 1000 } as const;
/** Nested calls and nested module loads, each of which costs JavaScript stack. */
export const MAX_CALL_DEPTH = 48;
export const MAX_IMPORT_DEPTH = 40;
/** Blocks and calls inside one another, across all frames, that fit in the JavaScript stack. */
export const MAX_NESTING = 260;
