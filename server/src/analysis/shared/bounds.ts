/** The bounds on what requests share. The first two keep a place finite, so that requests that feed one another come to rest. */

/** Texts around the inputs at one position of a place. Past it, merged values stand for them. */
export const MAX_LAYOUTS = 4;
/** Keys of one stored dict. Past it, what the further ones hold may be under any key. */
export const MAX_STORED_KEYS = 200;

/** Instances inside one another that are shared although they hold no input. Deeper ones are unknown to other requests. */
export const EMPTY_LEVELS = 2;

// Last resorts, each listed under problems where it is hit.

/** Containers inside one another, and all the objects, that are searched for what one request leaves in one place. */
export const MAX_STORED_DEPTH = 4;
export const MAX_STORED_OBJECTS = 5000;
/** Steps that an entry point may spend on running again. It always runs once more, on what all others store of their own input. */
export const RERUN_STEPS = 20_000;
