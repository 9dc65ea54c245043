import type { Format } from '../../../config/formats.js';
import type { Factories } from '../context.js';
import type { Predicate } from './predicate.js';

/** Java's ZonedDateTime. The offset fixes the instant, so the zone's name adds nothing. */
const ZONED = /^(\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d))(?:\[[^\]]+\])?$/;

const instant: Format<number> = {
  expected: 'a time such as 2030-01-20T17:42:47+01:00[Europe/Paris], or milliseconds since 1970',
  shape: 'scalar',
  parse: (written) => (/^\d+$/.test(written) ? Number(written) : Date.parse(ZONED.exec(written)?.[1] ?? '')),
  accepts: (value): value is number => Number.isFinite(value),
};

function between(from: number, until: number): Predicate {
  return { test: () => Date.now() > from && Date.now() < until };
}

export const TIME_PREDICATES: Factories<Predicate> = {
  After: { shortcut: ['datetime'], create: (args) => between(args.required('datetime', instant), Infinity) },
  Before: {
    shortcut: ['datetime'],
    create: (args) => between(-Infinity, args.required('datetime', instant)),
  },
  Between: {
    shortcut: ['datetime1', 'datetime2'],
    create(args) {
      const [from, until] = [args.required('datetime1', instant), args.required('datetime2', instant)];
      if (from >= until) throw args.error('needs its first time to be before its second');
      return between(from, until);
    },
  },
};
