// The forms of values that a program makes up for each reply: times and ids.

const CLOCK = String.raw`\d\d:\d\d:\d\d(?:[.,]\d{1,9})?`;
const ISO_TIME = String.raw`\d{4}-\d\d-\d\d[T ]${CLOCK}(?:Z|[+-]\d\d:?\d\d)?`;
const HTTP_TIME = String.raw`[A-Z][a-z]{2}, \d\d?[ -][A-Z][a-z]{2}[ -]\d{4} ${CLOCK} GMT`;
const UUID = String.raw`[\da-fA-F]{8}(?:-[\da-fA-F]{4}){3}-[\da-fA-F]{12}`;
const TIME = `${ISO_TIME}|${HTTP_TIME}|${CLOCK}`;

/** These hold punctuation, and yet each is one value. */
export const TIME_OR_UUID = `${TIME}|${UUID}`;

const GENERATED = String.raw`${TIME_OR_UUID}|[\da-fA-F]{16,64}|[12]\d{9}(?:\d{3})?`;
const IS_TIME = new RegExp(`^(?:${TIME})$`);
const IS_GENERATED = new RegExp(`^(?:${GENERATED})$`);
const ANY_GENERATED = new RegExp(String.raw`\b(?:${GENERATED})\b`, 'g');

export const isTime = (value: string): boolean => IS_TIME.test(value);

export const looksGenerated = (value: string): boolean => IS_GENERATED.test(value);

export const withoutGenerated = (text: string): string => text.replaceAll(ANY_GENERATED, '<generated>');

/** The moment that a value may stand for, in milliseconds; NaN if none. */
export function momentOf(value: string): number {
  if (/^[12]\d{9}(\.\d+)?$/.test(value)) return Number(value) * 1000;
  if (/^[12]\d{12}$/.test(value)) return Number(value);
  return isTime(value) ? Date.parse(value) : Number.NaN;
}
