import { Failure } from '../../common/failure.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import type { BodyCheck } from '../../transport/request-body.js';
import type { MultipartSettings } from './settings.js';

const END_OF_HEADERS = '\r\n\r\n';
/** A longer one is not searched for, so that the whole body counts as one part. */
const BOUNDARY = /;\s*boundary=(?:"([^"]{1,200})"|([^\s;"]{1,200})(?:$|[\s;]))/i;

const tooLarge = (what: string, bytes: number, key: string): Failure =>
  new Failure(
    'body-too-large',
    `${what} is over the limit of ${bytes} bytes (spring.servlet.multipart.${key})`,
  );

/** Measures the parts of a multipart body as its chunks pass, and keeps none of them. */
export class PartMeter {
  /** The size of the largest content so far. */
  largest = 0;
  readonly #delimiter: string | undefined;
  /**
   * The end of what has passed, in which a delimiter may have begun. The first one has no line break before
   * it.
   */
  #tail = '\r\n';
  #inHeaders = false;
  #size = -2;

  constructor(boundary: string | undefined) {
    this.#delimiter = boundary === undefined ? undefined : `\r\n--${boundary}`;
  }

  add(chunk: Buffer): void {
    let text = this.#tail + chunk.toString('latin1');
    for (;;) {
      const wanted = this.#inHeaders ? END_OF_HEADERS : this.#delimiter;
      const found = wanted === undefined ? -1 : text.indexOf(wanted);
      const passed = found === -1 ? Math.max(text.length - (wanted?.length ?? 1) + 1, 0) : found;
      this.#size += passed;
      if (!this.#inHeaders) this.largest = Math.max(this.largest, this.#size);
      if (found === -1) {
        this.#tail = text.slice(passed);
        return;
      }
      text = text.slice(found + wanted!.length);
      this.#inHeaders = !this.#inHeaders;
      this.#size = 0;
    }
  }
}

function checkOf(
  contentType: string,
  { maxFileBytes = Infinity, maxRequestBytes = Infinity }: MultipartSettings,
): BodyCheck {
  const [, quoted, plain] = BOUNDARY.exec(contentType) ?? [];
  const parts = new PartMeter(quoted ?? plain);
  let total = 0;
  return (chunk) => {
    total += chunk.length;
    if (total > maxRequestBytes) return tooLarge('The upload', maxRequestBytes, 'max-request-size');
    if (maxFileBytes < Infinity) parts.add(chunk);
    return parts.largest > maxFileBytes
      ? tooLarge('A part of the upload', maxFileBytes, 'max-file-size')
      : undefined;
  };
}

/** As in Zuul, the servlet path is the way in for uploads of any size. */
function isLimited({ request, viaServlet }: Exchange): boolean {
  return !viaServlet && /^multipart\//i.test(request.headers['content-type'] ?? '');
}

/**
 * An upload that is too large is refused at once if it gives its length. Otherwise the service's call is
 * broken off.
 */
export function multipartLimitFilter(settings: MultipartSettings): EngineFilter {
  const { maxFileBytes = Infinity, maxRequestBytes = Infinity } = settings;
  const shown = (bytes: number): string => (bytes === Infinity ? 'any size' : `${bytes} bytes`);
  return {
    name: 'MultipartLimitFilter',
    type: 'pre',
    order: -40,
    unrouted: 'guards',
    shouldFilter: isLimited,
    run({ request: { headers }, body }) {
      if (Number(headers['content-length']) > maxRequestBytes)
        throw tooLarge('The upload', maxRequestBytes, 'max-request-size');
      body?.checkWith(checkOf(headers['content-type']!, settings));
    },
    explain: () => `Allows ${shown(maxFileBytes)} for each part, and ${shown(maxRequestBytes)} for all`,
  };
}
