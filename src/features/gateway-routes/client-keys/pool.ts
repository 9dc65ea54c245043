import { availableParallelism } from 'node:os';
import type { Environment } from '../../../config/environment.js';
import { duration, integer, oneOf, size } from '../../../config/formats.js';
import { SettingsGroup, optional, setting } from '../../../config/settings-group.js';
import { GATEWAY_PREFIX } from '../../../routing/dialects.js';
import type { PoolSettings } from '../../../transport/settings.js';
import { bindGateway } from '../settings.js';

const headerSize = {
  ...size,
  expected: 'a size from 1KB to 1024MB',
  accepts: (value: unknown): value is number => size.accepts(value) && value >= 1024 && value <= 2 ** 30,
};

export const poolSettings = new SettingsGroup(`${GATEWAY_PREFIX}.httpclient`, {
  type: setting(
    'pool.type',
    oneOf('elastic', 'fixed', 'disabled'),
    'elastic',
    '`fixed` caps the connections to an instance, and `disabled` opens one for each call.',
  ),
  maxConnections: optional(
    'pool.max-connections',
    integer(1),
    'That cap. If unset, it is twice the number of processors, and at least 16.',
  ),
  waitMs: setting('pool.acquire-timeout', integer(0), 45_000, 'The milliseconds that a call waits under it.'),
  maxIdleMs: optional('pool.max-idle-time', duration, 'Closes an idle connection sooner than Vinz would.'),
  lifetimeMs: optional('pool.max-life-time', duration, 'The age at which a connection is no longer reused.'),
  maxHeaderBytes: optional('max-header-size', headerSize, "For a reply's headers; 64KB if unset."),
});

/** Reactor Netty's. */
const defaultCap = (): number => Math.max(availableParallelism(), 8) * 2;

export interface Pooling extends Pick<PoolSettings, 'maxConnections' | 'maxIdleMs' | 'maxHeaderBytes'> {
  readonly waitMs: number;
  readonly lifetimeMs: number | undefined;
}

export function bindPooling(environment: Environment): Pooling {
  const { type, maxConnections, maxIdleMs, ...others } = bindGateway(environment, poolSettings);
  const cap = { value: maxConnections ?? defaultCap(), key: `${poolSettings.prefix}.pool.max-connections` };
  return {
    ...others,
    maxConnections: type === 'fixed' ? cap : undefined,
    maxIdleMs: type === 'disabled' ? 0 : maxIdleMs,
  };
}
