import { overrideSettings } from '../remote-precedence.js';
import type { RemoteSource } from '../remote-source.js';
import { optionalSettings } from '../settings.js';
import { ConfigServerClient } from './client.js';
import { namedBy, planRemote } from './plan.js';
import { configClientSettings, configSwitches } from './settings.js';

/** Spring Cloud Config. */
export const configServer: RemoteSource = {
  name: 'Config Server',
  healthName: 'configServer',
  keys: [
    {
      title: 'Config Server',
      groups: [configSwitches, optionalSettings, configClientSettings, overrideSettings],
      others: {
        'spring.cloud.config.headers.**': 'Further headers to send.',
        'spring.cloud.config.tls.**': 'As `vinz.tls`, for the Config Server alone.',
      },
      aliases: [[/^vinz\.tls\./, 'spring.cloud.config.tls.']],
    },
  ],
  switchKey: 'spring.cloud.config.enabled',
  namedBy,
  clientFor(local, context) {
    const plan = planRemote(local);
    return plan && new ConfigServerClient(local, plan, context);
  },
};
