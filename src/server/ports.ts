import { isDeepStrictEqual } from 'node:util';
import { type ListenOptions, Listener, type PortHandler } from './listener.js';
import type { ServerTls } from './tls.js';

type Role = 'main' | 'management';

export type OpenPorts = Readonly<Partial<Record<Role, number>>>;

/** Undefined for a port without TLS. */
export type PortsTls = Readonly<Record<Role, ServerTls | undefined>>;

/** Lets the reply to the refresh that moves a port get out. */
const MOVE_GRACE_MS = 1000;

/**
 * How each port is to be opened, with its certificates. It is plain data, so that a worker can be sent it.
 */
export type PortPlan = Readonly<Record<Role, ListenOptions | undefined>>;

/** The main port, and the actuator's if it has one. */
export class Ports {
  readonly #handlers: Record<Role, PortHandler | undefined>;
  readonly #open = new Map<Role, { readonly wanted: ListenOptions; readonly listener: Listener }>();

  constructor(handlers: Record<Role, PortHandler | undefined>) {
    this.#handlers = handlers;
  }

  portOf(role: Role): number | undefined {
    return this.#open.get(role)?.listener.port;
  }

  /** Opens the ports of the plan, in place of any others. */
  async moveTo(plan: PortPlan): Promise<void> {
    for (const role of ['management', 'main'] as const) {
      const wanted = this.#handlers[role] && plan[role];
      const old = this.#open.get(role);
      if (isDeepStrictEqual(wanted, old?.wanted)) continue;
      this.#open.delete(role);
      void old?.listener.close(MOVE_GRACE_MS);
      const remedy = `set ${role === 'main' ? 'server.port' : 'management.server.port'} to another`;
      if (wanted)
        this.#open.set(role, {
          wanted,
          listener: await Listener.open(wanted, this.#handlers[role]!, remedy),
        });
    }
  }

  renew(renewed: PortsTls): void {
    for (const [role, { wanted, listener }] of this.#open) {
      const tls = renewed[role];
      if (tls === undefined || wanted.tls === undefined) continue;
      listener.renew(tls);
      this.#open.set(role, { wanted: { ...wanted, tls }, listener });
    }
  }

  drain(): void {
    this.#open.get('main')?.listener.drain();
  }

  async close(graceMs: number): Promise<void> {
    // The actuator stays up to the end, to report that the gateway is draining.
    await this.#open.get('main')?.listener.close(graceMs);
    await this.#open.get('management')?.listener.close(0);
  }
}
