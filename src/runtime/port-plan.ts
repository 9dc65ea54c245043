import { isDeepStrictEqual } from 'node:util';
import { hasOwnPort } from '../management/settings.js';
import type { OpenPorts, PortPlan } from '../server/ports.js';
import type { Settings } from './settings.js';

/** `forZero` has the ports that stand for port 0. */
export function planPorts(
  { server, management, listener: limits, tls }: Settings,
  forZero: OpenPorts = {},
): PortPlan {
  return {
    main: {
      port: server.port || (forZero.main ?? 0),
      address: server.address,
      limits,
      tls: tls.main,
      http2: server.http2,
    },
    management: hasOwnPort(management, server)
      ? {
          port: management.port || (forZero.management ?? 0),
          address: management.address,
          limits,
          tls: tls.management,
        }
      : undefined,
  };
}

export function askForSamePorts(a: Settings, b: Settings): boolean {
  return isDeepStrictEqual(planPorts(a), planPorts(b));
}
