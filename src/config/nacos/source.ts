import type { RemoteSource } from '../remote-source.js';
import { NacosConfigClient } from './client.js';
import { NACOS, connectionSettings, pollSettings } from './connection.js';
import { namedBy, planNacos } from './plan.js';
import { listedConfigSettings, nacosConfigSettings } from './settings.js';

const LISTED = /^spring\.cloud\.nacos\.config\.shared-configs(?=\.|$)/;
const CONNECTION = /^spring\.cloud\.nacos\.(?=(enabled|server-addr|context-path|username|password)$)/;

export const nacosConfig: RemoteSource = {
  name: 'Nacos server',
  healthName: 'nacosConfig',
  switchKey: `${NACOS}.config.enabled`,
  keys: [
    {
      title: 'Nacos',
      intro:
        `The \`${NACOS}\` keys here can also stand below \`${NACOS}.config\` or \`${NACOS}.discovery\`, ` +
        'for that part alone.',
      groups: [connectionSettings, pollSettings],
      aliases: [
        [CONNECTION, `${NACOS}.config.`],
        [CONNECTION, `${NACOS}.discovery.`],
      ],
    },
    {
      title: 'Nacos: configuration',
      intro:
        '`extension-configs` and its older name `ext-config` take the keys of `shared-configs`, and beat those.',
      groups: [nacosConfigSettings, listedConfigSettings],
      others: { [`${NACOS}.config.shared-configs`]: 'The short form: a list of data ids.' },
      aliases: [
        [LISTED, `${NACOS}.config.extension-configs`],
        [LISTED, `${NACOS}.config.ext-config`],
      ],
    },
  ],
  namedBy,
  clientFor(local, { signal }) {
    const plan = planNacos(local);
    return plan && new NacosConfigClient(local, plan, signal);
  },
};
