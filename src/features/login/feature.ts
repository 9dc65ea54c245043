import { isDeepStrictEqual } from 'node:util';
import { healthOf } from '../../management/readings.js';
import type { Feature } from '../feature.js';
import { loginFilters } from './filters.js';
import { NodeLedger } from './ledger.js';
import { lintLogin } from './lint.js';
import { LoginLoader } from './loader.js';
import { singleSignOnSettings } from './older-keys.js';
import { LoginPaths } from './paths.js';
import { type Registration, providerSettings, registrationSettings } from './registration.js';
import { type LoginSettings, OWN_GROUPS, bindLogin, candidatesInUse } from './settings.js';

interface State {
  /** The loader of the configuration that is in service. */
  active?: LoginLoader;
}

const describe = ({ name, startPath, redirectUri }: Registration): string =>
  `with ${name} at ${startPath}, coming back to ${redirectUri}`;

/**
 * Logs browsers' users in at an OAuth2 or OpenID provider. Authentication decides where a login is needed,
 * and passes the access token on. The shared part is the node's ledger of refreshes and logouts.
 */
export const login: Feature<LoginSettings, State, NodeLedger> = {
  keys: [
    { title: 'Login', groups: [registrationSettings, providerSettings, singleSignOnSettings, ...OWN_GROUPS] },
  ],
  loginKeys: (environment) => candidatesInUse(environment).map(({ place }) => place.key),
  configure: ({ environment }) => bindLogin(environment),
  createShared: () => ({ api: new NodeLedger() }),

  start(own, { state = {}, settings, shared, log }) {
    const loader = isDeepStrictEqual(own, state.active?.settings)
      ? state.active!
      : new LoginLoader(own, shared(login), log);
    const paths = new LoginPaths(own, settings.server.contextPath);
    return {
      state,
      summary: `Login: ${own.registrations.map(describe).join('; ')}`,
      filters: loginFilters(own, paths, (snapshot) => loader.flowFor(snapshot)),
      enforcedKeys: own.enforcedKeys,
      answersPath: (path) => paths.has(path),
      async activate(snapshot) {
        if (state.active !== loader) state.active?.close();
        state.active = loader;
        await loader.flowFor(snapshot);
      },
      read: () => (own.redis ? { health: { loginRedis: healthOf(loader.redisFault) } } : {}),
      stop: () => state.active?.close(),
    };
  },

  lint: lintLogin,
};
