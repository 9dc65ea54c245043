import { OperatorError } from '../common/errors.js';
import { shownKey } from '../common/secrets.js';

/** Where a value was written: a file, a Config Server source, the environment or the command line. */
export interface Origin {
  readonly source: string;
  readonly line?: number;
}

export interface Place {
  readonly origin: Origin;
  readonly key?: string;
}

export function describeOrigin({ source, line }: Origin): string {
  return line === undefined ? source : `${source}:${line}`;
}

/** `application.yml:12: server.port: <text>` */
export function describeAt({ origin, key }: Place, text: string): string {
  return `${describeOrigin(origin)}: ${key === undefined ? '' : `${shownKey(key)}: `}${text}`;
}

/** A bad value, with the file, line and key that gave it. */
export class ConfigError extends OperatorError {
  readonly place: Place;
  readonly reason: string;

  constructor({ origin, key }: Place, reason: string) {
    super(describeAt({ origin, key }, reason));
    this.place = { origin, key };
    this.reason = reason;
  }
}
