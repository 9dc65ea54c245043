import type { ServiceInstance } from '../api/extensions.js';
import type { Origin } from '../transport/origin.js';

/** One instance of one client. It lives as long as the instance is listed. */
export class Server implements ServiceInstance {
  readonly url: string;
  readonly origin: Origin;
  metadata: ReadonlyMap<string, string>;

  constructor(origin: Origin, metadata: ReadonlyMap<string, string>) {
    this.url = origin.url;
    this.origin = origin;
    this.metadata = metadata;
  }
}
