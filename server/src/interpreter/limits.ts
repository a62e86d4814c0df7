/** Bounds are counts, so that every run agrees. Past one, values widen and taint is kept. */

/** Statements and calls for one entry point. The largest real handlers take a few tens of thousands. */
export const REQUEST_STEPS = 100_000;
/** For one module's body or one start-up function, which may build a table of many thousands of routes. */
export const START_UP_STEPS = 400_000;
/** Nested calls, each of which costs JavaScript stack. */
export const MAX_CALL_DEPTH = 48;
/** Nested module loads, likewise. */
export const MAX_IMPORT_DEPTH = 40;
/** Nested calls that were given nothing of the request: enough to build a service, too few to wander through an app. */
export const MAX_IDLE_DEPTH = 4;
/** Statements and calls after which an idle call makes no further ones. */
export const IDLE_STEPS = 200;
/** The same for a call whose only untrusted data is uncertain or another request's. Further calls pass it on unread. */
export const FAINT_STEPS = 300;
/** For the calls of a method that was picked by its name: enough for a query builder. */
export const GUESSED_STEPS = 1000;
/** Steps from which a call counts as costly, and the sum of such calls from which a function does. */
export const COSTLY_CALL = 100;
export const COSTLY_FUNCTION = 500;
/** Steps from which a loop, with those inside it, counts as costly. */
export const COSTLY_LOOP = 1500;
/** Steps after which such a loop stops although input is still moving through it. */
export const LOOP_STEPS = 3000;
/** Blocks and calls inside one another, across all frames, that fit in the JavaScript stack. */
export const MAX_NESTING = 260;
/** Items of one container, beyond which only what they can be is kept. */
export const MAX_ITEMS = 20_000;
/** Activations of one function with different arguments, before they are taken to repeat. */
export const MAX_RECURSION = 3;
/** The same while the arguments are known and the run has used few of its steps. */
export const MAX_EXACT_RECURSION = 16;
/** Rounds to a fixed point: each lets data move through one more variable. */
export const MAX_ROUNDS = 8;
/** Items or rounds that a loop in a request takes one by one. */
export const MAX_UNROLLED = 40;
export const MAX_UNROLLED_IDLE = 6;
/** Items that `range`, repetition or a string's characters are expanded to. */
export const MAX_EXPANDED = 256;
/** How deep untrusted data is looked for inside objects. */
export const MAX_OBJECT_DEPTH = 24;
/** Raises that one `try` records. */
export const MAX_RAISES = 32;

export const OUT_OF_STEPS = 'the limit on analysis steps was reached';
