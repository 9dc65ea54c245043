/** The seconds since a reading of `Date.now()`, if there was one. */
export function ageOf(time: number | undefined): number | undefined {
  return time === undefined ? undefined : (Date.now() - time) / 1000;
}
