import type { Exchange, User } from './exchange.js';

export interface LoggedIn {
  readonly user: User;
  /** What a service gets as a bearer token. */
  readonly accessToken: string;
}

/** A way to know a browser's user by a session. A feature offers it, and authentication asks it. */
export interface Login {
  /** Undefined if the request has no good session. It rejects a request that another site may have forged. */
  identify(exchange: Exchange): Promise<LoggedIn | undefined>;
  /** Sends a browser to log in. False for any other caller, which is left to be refused. */
  challenge(exchange: Exchange): boolean;
}
