import type { Environment } from '../../config/environment.js';
import type { ShownSetting } from '../../config/settings-group.js';
import { findGatewayKey } from '../../routing/dialects.js';
import { httpClientSettings, metadataSettings } from './clients.js';
import { finderIn } from './reading/key-lists.js';
import type { WrittenRoute } from './reading/written-routes.js';

/** What `vinz explain` lists for a route: the timeouts of its metadata, and the keys of the HTTP client. */
export function shownSettings(environment: Environment, { metadata }: WrittenRoute): ShownSetting[] {
  return [
    ...metadataSettings.show(environment, finderIn(metadata)).filter(({ origin }) => origin !== 'default'),
    ...httpClientSettings.show(environment, (key) => findGatewayKey(environment, `httpclient.${key}`)),
  ];
}
