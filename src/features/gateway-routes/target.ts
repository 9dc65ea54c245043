import { maskEmbeddedSecrets } from '../../common/secrets.js';
import { ConfigError } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { parseHttpUrl } from '../../config/formats.js';
import { NO_TARGET } from '../../routing/route.js';
import type { WrittenRoute } from './reading/written-routes.js';

interface Target {
  readonly location: string;
  /** Whether a service is to be called with TLS, whatever its instances say. */
  readonly secure?: true;
}

const BALANCED = /^lb:(?:(https?|wss?):)?\/\/([^/:?#\s]+)(?::\d+)?([/?].*)?$/is;

/** A route's `uri` as a location of the route model. */
export function targetOf({ uri, secretUri, place }: WrittenRoute, environment: Environment): Target {
  const warnOfPath = (path: string): void => {
    if (path !== '' && path !== '/')
      environment.warn(
        place,
        'the path of a uri is ignored, as in Spring; add it with PrefixPath or SetPath',
      );
  };
  if (/^no:/i.test(uri)) return { location: NO_TARGET };
  if (uri.startsWith('forward:/')) return { location: uri.split('?')[0]! };
  const [, scheme = '', service, path = ''] = BALANCED.exec(uri) ?? [];
  if (service !== undefined && !service.includes('${')) {
    warnOfPath(path);
    return { location: service, secure: /^(https|wss)$/i.test(scheme) || undefined };
  }
  const url = parseHttpUrl(uri.replace(/^ws(?=s?:)/i, 'http'));
  if (url !== undefined) {
    warnOfPath(url.pathname);
    return { location: url.origin };
  }
  const unset = /\$\{[^}]*\}/.exec(uri)?.[0];
  const shown = secretUri ? '' : `, not ${JSON.stringify(maskEmbeddedSecrets(uri))}`;
  const why = unset && !secretUri ? `, but nothing sets ${unset}` : shown;
  throw new ConfigError(
    place,
    `must be an http, https, ws or wss URL, lb://service, forward:/path or no://op${why}`,
  );
}
