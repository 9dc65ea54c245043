// Compares the headers and bodies of replies that have the same status.
import { type JsonObject, isDeeperThan, isObject, parseJson, stringifyJson } from '../../common/json.js';
import { isFraming } from '../../transport/headers.js';
import type { Both, Difference } from './difference.js';
import { type Reply, headerOf, isUnfinished } from './reply.js';
import { type Samples, judge } from './variation.js';

/** In place of a field's name, for a difference in how the body ends. */
export const ENDING = '<ending>';

const MAX_JSON_DEPTH = 64;
/** Lists whose order and letter case mean nothing. */
const UNORDERED = /^(vary|allow|cache-control|access-control-(allow|expose)-(headers|methods))$/;

const mapBoth = <T, U>(both: Both<T>, map: (value: T) => U): Both<U> => ({
  old: map(both.old),
  new: map(both.new),
});
const mapSamples = <T, U>(both: Both<readonly T[]>, map: (value: T) => U): Both<U[]> =>
  mapBoth(both, (values) => values.map(map));
const allOf = <T>(both: Both<readonly T[]>): T[] => [...both.old, ...both.new];

/** The value of a header, in a spelling that a servlet container does not change. */
function plainHeader(reply: Reply, name: string): string | undefined {
  if (name === 'set-cookie') return reply.headers.get(name)?.toSorted().join('\n');
  const value = headerOf(reply, name);
  if (value === undefined) return undefined;
  if (name === 'content-type') return value.toLowerCase().replaceAll(/[ "]/g, '');
  if (!UNORDERED.test(name)) return value;
  const items = value.split(',').map((item) => item.trim().toLowerCase());
  return [...new Set(items)].toSorted().join(', ');
}

/** Bodies that were not all read to their end are cut to the whole lines, or else the bytes, that all have. */
function commonStarts(replies: Both<readonly Reply[]>): Both<string[]> {
  const bodies = mapSamples(replies, ({ body }) => body);
  if (!allOf(replies).some(isUnfinished)) return bodies;
  const lineCount = Math.min(...allOf(bodies).map((body) => body.split('\n').length - 1));
  if (lineCount > 1) return mapSamples(bodies, (body) => body.split('\n', lineCount).join('\n'));
  const length = Math.min(...allOf(bodies).map((body) => body.length));
  return length === 0 ? bodies : mapSamples(bodies, (body) => body.slice(0, length));
}

class ContentComparison {
  readonly differences: Difference[] = [];
  readonly #replies: Both<readonly Reply[]>;
  readonly #normalize: (text: string) => string;

  constructor(replies: Both<readonly Reply[]>, normalize: (text: string) => string) {
    this.#replies = replies;
    this.#normalize = normalize;
  }

  compareHeaders(method: string): void {
    const replies = allOf(this.#replies);
    // The length says something only about a body that is not compared whole. Zuul mostly leaves it out.
    const lengthCounts = replies.every(
      ({ headers, ending }) =>
        (method === 'HEAD' || ending === 'large') &&
        headers.has('content-length') &&
        !headers.has('content-encoding'),
    );
    for (const name of new Set(replies.flatMap(({ headers }) => [...headers.keys()]))) {
      if (name === 'content-length' ? !lengthCounts : isFraming(name) || name === 'date') continue;
      const values = mapSamples(this.#replies, (reply) => plainHeader(reply, name));
      this.#compare('header', [name], values);
    }
  }

  compareBodies(): void {
    const endings = mapSamples(this.#replies, (reply) => (isUnfinished(reply) ? 'unfinished' : reply.ending));
    this.#compare('body', [ENDING], endings);
    const bodies = commonStarts(this.#replies);
    if (bodies.new.every((body) => bodies.old.includes(body))) return;
    const documents = mapSamples(bodies, parseJson);
    const isJson = (value: unknown): boolean => value !== undefined && !isDeeperThan(value, MAX_JSON_DEPTH);
    if (allOf(documents).every(isJson)) this.#compareJson([], documents);
    else this.#compare('body', [], bodies);
  }

  #compareJson(field: readonly string[], values: Both<readonly unknown[]>): void {
    if (allOf(values).every(isObject)) this.#compareObjects(field, values as Both<JsonObject[]>);
    else if (allOf(values).every(Array.isArray)) this.#compareLists(field, values as Both<unknown[][]>);
    else this.#compare('body', field, mapSamples(values, stringifyJson));
  }

  #compareObjects(field: readonly string[], objects: Both<readonly JsonObject[]>): void {
    const nameLists = mapSamples(objects, (object) => Object.keys(object).toSorted().join('\n'));
    // The names vary in a map by id, or between two versions of a service.
    const namesVary = new Set(nameLists.old).size > 1;
    if (namesVary) this.#compare('body', field, nameLists);
    for (const name of new Set(allOf(objects).flatMap((object) => Object.keys(object)))) {
      const values = mapSamples(objects, (object) =>
        Object.hasOwn(object, name) ? object[name] : undefined,
      );
      if (!namesVary && allOf(values).includes(undefined)) {
        const texts = mapSamples(values, (value) => (value === undefined ? value : stringifyJson(value)));
        this.#compare('body', [...field, name], texts);
      } else {
        this.#comparePresent([...field, name], values);
      }
    }
  }

  #compareLists(field: readonly string[], lists: Both<readonly unknown[][]>): void {
    const lengths = mapSamples(lists, ({ length }) => length);
    this.#compare('body', [...field, 'length'], mapSamples(lengths, String));
    const longest = Math.max(...lengths.old);
    for (let index = 0; index < longest; index++) {
      const items = mapSamples(lists, (list) => list[index]);
      this.#comparePresent([...field, '[]'], items);
    }
  }

  #comparePresent(field: readonly string[], values: Both<readonly unknown[]>): void {
    const present = mapBoth(values, (samples) => samples.filter((value) => value !== undefined));
    if (present.old.length > 0 && present.new.length > 0) this.#compareJson(field, present);
  }

  #compare(kind: 'header' | 'body', field: readonly string[], written: Both<Samples>): void {
    if (written.new.every((value) => written.old.includes(value))) return;
    const samples = mapSamples(written, (value) => value && this.#normalize(value));
    const verdict = judge(samples.old, samples.new);
    if (verdict === 'same') return;
    const unseen = samples.new.findIndex((value) => !samples.old.includes(value));
    this.differences.push({
      kind,
      replies: { old: this.#replies.old[0]!, new: this.#replies.new[unseen]! },
      field,
      values: { old: samples.old[0], new: samples.new[unseen] },
      // Where only one of the old replies had the field, nothing could be learnt about it yet.
      isDoubt: verdict === 'likely' || (samples.old.length === 1 && this.#replies.old.length > 1),
      varies: new Set(samples.old).size > 1 || new Set(samples.new).size > 1,
    });
  }
}

/** `normalize` takes out of a value what is known beforehand to differ. */
export function contentDifferences(
  method: string,
  replies: Both<readonly Reply[]>,
  normalize: (text: string) => string,
): Difference[] {
  const comparison = new ContentComparison(replies, normalize);
  comparison.compareHeaders(method);
  comparison.compareBodies();
  return comparison.differences;
}
