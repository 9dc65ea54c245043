import type { RequestListener } from 'node:http';
import { isDeepStrictEqual } from 'node:util';
import type { Settings } from '../config/settings.js';
import { hasOwnPort } from '../config/settings/management.js';
import { type ListenOptions, Listener } from './listener.js';

type Role = 'main' | 'management';

export type OpenPorts = Readonly<Partial<Record<Role, number>>>;

/** Lets the reply to the refresh that moves a port get out. */
const MOVE_GRACE_MS = 1000;

function addressesOf({ server, management, listener: limits, tls }: Settings, hasMain: boolean): Record<Role, ListenOptions | undefined> {
  return {
    main: hasMain ? { port: server.port, address: server.address, limits, tls: tls.main, http2: server.http2 } : undefined,
    management: hasOwnPort(management, server)
      ? { port: management.port!, address: management.address, limits, tls: tls.management }
      : undefined,
  };
}

export function askForSamePorts(a: Settings, b: Settings): boolean {
  return isDeepStrictEqual(addressesOf(a, true), addressesOf(b, true));
}

/** The main port, and the actuator's if it has one. */
export class Ports {
  readonly #handlers: Record<Role, RequestListener | undefined>;
  readonly #open = new Map<Role, { readonly wanted: ListenOptions; readonly listener: Listener }>();

  constructor(handlers: Record<Role, RequestListener | undefined>) {
    this.#handlers = handlers;
  }

  portOf(role: Role): number | undefined {
    return this.#open.get(role)?.listener.port;
  }

  /** Opens the ports that the settings name, in place of any others. `forZero` has those that stand for port 0. */
  async moveTo(settings: Settings, forZero: OpenPorts = {}): Promise<void> {
    const addresses = addressesOf(settings, this.#handlers.main !== undefined);
    for (const role of ['management', 'main'] as const) {
      const named = addresses[role];
      const wanted = named && { ...named, port: named.port || (forZero[role] ?? 0) };
      const old = this.#open.get(role);
      if (isDeepStrictEqual(wanted, old?.wanted)) continue;
      this.#open.delete(role);
      void old?.listener.close(MOVE_GRACE_MS);
      const remedy = `set ${role === 'main' ? 'server.port' : 'management.server.port'} to another`;
      if (wanted) this.#open.set(role, { wanted, listener: await Listener.open(wanted, this.#handlers[role]!, remedy) });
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
