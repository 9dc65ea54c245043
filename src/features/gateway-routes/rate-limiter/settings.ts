import { boolean, headerName, integer } from '../../../config/formats.js';
import { SettingsGroup, optional, setting } from '../../../config/settings-group.js';
import { GATEWAY_PREFIX } from '../../../routing/dialects.js';
import { status } from '../filters/java-names.js';

export const emptyKeySettings = new SettingsGroup(`${GATEWAY_PREFIX}.filter.request-rate-limiter`, {
  denies: setting('deny-empty-key', boolean, true, 'false lets a request without a key through, uncounted.'),
  status: setting('empty-key-status-code', status, 403, 'The status for such a request.'),
});

export const rateHeaderSettings = new SettingsGroup(`${GATEWAY_PREFIX}.redis-rate-limiter`, {
  included: setting('include-headers', boolean, true, 'false leaves these four headers out.'),
  remaining: setting('remaining-header', headerName, 'X-RateLimit-Remaining', 'The tokens that are left.'),
  replenishRate: setting('replenish-rate-header', headerName, 'X-RateLimit-Replenish-Rate', 'The rate.'),
  burstCapacity: setting('burst-capacity-header', headerName, 'X-RateLimit-Burst-Capacity', 'The capacity.'),
  requestedTokens: setting(
    'requested-tokens-header',
    headerName,
    'X-RateLimit-Requested-Tokens',
    'The cost.',
  ),
});

export const rateSettings = new SettingsGroup(`${GATEWAY_PREFIX}.redis-rate-limiter.config.<id>`, {
  replenishRate: optional(
    'replenish-rate',
    integer(1),
    'Tokens for each second, on a route whose filters give no numbers. The id `defaultFilters` covers all.',
  ),
  burstCapacity: setting('burst-capacity', integer(0), 1, 'The most that a bucket holds.'),
  requestedTokens: setting('requested-tokens', integer(1), 1, 'What a request costs.'),
});
