import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Extensions } from './extensions.js';
import type { Services } from './filter.js';

export interface GatewayOptions extends Extensions {
  /** Where the configuration files and `filters/` are; the working folder if unset. */
  readonly directory?: string;
  /** Keys that rank as command-line arguments do. */
  readonly properties?: Readonly<Record<string, string | number | boolean>>;
  /** `process.env` if unset. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** false opens no main port: mount `middleware` instead. */
  readonly listen?: boolean;
  readonly logger?: Logger;
}

export interface Gateway extends Services {
  /** Undefined if it does not listen. */
  readonly port: number | undefined;
  /** For `app.use`, ahead of any body parser. What no route or local endpoint takes goes on to `next`. */
  readonly middleware: (
    request: IncomingMessage,
    response: ServerResponse,
    next: (error?: unknown) => void,
  ) => void;
  /**
   * Reads configuration, filter files and route locators again, and resolves to the keys that changed. If it
   * rejects, nothing has.
   */
  refresh(): Promise<string[]>;
  /** Deregisters, lets calls in flight finish, and frees all that it holds. */
  stop(): Promise<void>;
}
