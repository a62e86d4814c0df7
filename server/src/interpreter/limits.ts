/** Bounds are counts, so that every run agrees. Past one, values widen and taint is kept. */

/** Statements and calls for one entry point. The largest real handlers take a few tens of thousands. */
export const REQUEST_STEPS = 150_000;
/** For one module's body or one start-up function, which may build a table of many thousands of routes. */
export const START_UP_STEPS = 400_000;
/** Nested calls, each of which costs JavaScript stack. */
export const MAX_CALL_DEPTH = 48;
/** Nested module loads, likewise. */
export const MAX_IMPORT_DEPTH = 40;
/** Nested calls that were given nothing of the request: enough to build a service, too few to wander through an app. */
export const MAX_IDLE_DEPTH = 4;
/** Statements and calls after which an idle call makes no further ones. */
export const IDLE_STEPS = 120;
/** Activations of one function with different arguments, before they are taken to repeat. */
export const MAX_RECURSION = 4;
/** Rounds to a fixed point: each lets data move through one more variable. */
export const MAX_ROUNDS = 8;
/** Items or rounds that a loop in a request takes one by one. */
export const MAX_UNROLLED = 40;
/** Items that `range`, repetition or a string's characters are expanded to. */
export const MAX_EXPANDED = 256;
/** How deep untrusted data is looked for inside objects. */
export const MAX_OBJECT_DEPTH = 6;
/** Raises that one `try` records. */
export const MAX_RAISES = 32;
