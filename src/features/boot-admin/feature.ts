import { publicAddress } from '../../common/http-request.js';
import type { Feature } from '../feature.js';
import { Registrar } from './registrar.js';
import {
  type BootAdminSettings,
  METADATA_PREFIX,
  bindBootAdmin,
  clientSettings,
  instanceSettings,
  switchSettings,
} from './settings.js';

/** Registers the gateway with Spring Boot Admin. */
export const bootAdmin: Feature<BootAdminSettings> = {
  keys: [
    {
      title: 'Spring Boot Admin',
      groups: [switchSettings, clientSettings, instanceSettings],
      others: { [`${METADATA_PREFIX}.**`]: 'Sent with the registration.' },
    },
  ],
  configure: bindBootAdmin,
  start: ({ client }) => ({
    summary: `Spring Boot Admin: registers at ${client.urls.map((url) => publicAddress(new URL(url))).join(', ')}`,
  }),
  createShared: ({ log }) => new Registrar(log),
};
