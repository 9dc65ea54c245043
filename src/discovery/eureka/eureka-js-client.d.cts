// The part of eureka-js-client that Vinz uses. The build bundles the package under this file's name.
import { EventEmitter } from 'node:events';

export type Reply = (error: unknown, response?: { statusCode: number }, body?: string) => void;

export interface EurekaOptions {
  cwd: string;
  instance: object;
  logger: Record<'debug' | 'info' | 'warn' | 'error', () => void>;
}

export declare class Eureka extends EventEmitter {
  constructor(options: EurekaOptions);
  register(done: (error: unknown) => void): void;
  /** Emits `heartbeat` on success. After a 404 it registers again, and emits `registered`. */
  renew(): void;
  deregister(done: (error: unknown) => void): void;
  /** All of its traffic goes through this method. */
  eurekaRequest: (
    request: { method: 'POST' | 'PUT' | 'DELETE'; body?: { instance: object } },
    reply: Reply,
  ) => void;
}
