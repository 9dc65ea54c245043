import { isDeepStrictEqual } from 'node:util';
import { hasOwnPort } from '../management/settings.js';
import type { OpenPorts, PortPlan, PortsTls } from '../server/ports.js';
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

export function withCertificates({ main, management }: PortPlan, tls: PortsTls): PortPlan {
  return {
    main: main && { ...main, tls: tls.main },
    management: management && { ...management, tls: tls.management },
  };
}

/** What a certificate's file holds does not count, since a renewed one is taken up without a restart. */
export function askForSamePorts(a: Settings, b: Settings): boolean {
  const askedBy = (settings: Settings): unknown[] =>
    Object.values(planPorts(settings)).map((port) => port && { ...port, tls: port.tls?.written });
  return isDeepStrictEqual(askedBy(a), askedBy(b));
}
