// What the admin API lets a store hold. Each limit holds for every kind of write, so that an export can be
// imported again.

export const MAX_ID_LENGTH = 100;
export const MAX_TEXT_LENGTH = 1000;
/** Of one route. */
export const MAX_RULES = 100;
/** Of one route's predicates, and of its filters. */
export const MAX_STEPS = 20;
/** Of one import. An export within the limit in bytes has fewer. */
export const MAX_ROUTES = 100_000;
/** Of a request's body, and so of a store's export. */
export const MAX_MEGABYTES = 16;
export const MAX_BYTES = MAX_MEGABYTES * 2 ** 20;
