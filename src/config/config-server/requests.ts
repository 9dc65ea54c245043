import { unescape } from 'node:querystring';
import { messageOf } from '../../common/errors.js';
import { type HttpReply, basicAuthorization, httpRequest, publicAddress } from '../../common/http-request.js';
import { isDeeperThan, isObject, parseJson, scalarText } from '../../common/json.js';
import { describeProxy, proxyFor } from '../../common/outbound/proxies.js';
import { maskEmbeddedSecrets } from '../../common/secrets.js';
import { RemoteSourceError } from '../remote-source.js';
import { type Property, PropertySource } from '../sources/property-source.js';
import type { RemotePlan } from './plan.js';
import { configClientSettings } from './settings.js';

/** With this type, the server says on which line each value stands. */
const WITH_ORIGINS = 'application/vnd.spring-cloud.config-server.v2+json';

function toProperty(source: string, key: string, written: unknown): Property {
  const { value, origin } = isObject(written) ? written : { value: written, origin: undefined };
  const line = /(\d+):\d+$/.exec(scalarText(origin) ?? '')?.[1];
  const property = {
    key,
    value: scalarText(value) ?? '',
    origin: { source, line: line === undefined ? undefined : Number(line) },
  };
  // Left under the server's name for it, the key would seem unset, and a guard could fall back to its
  // default.
  if (key.startsWith('invalid.') && value === '<n/a>')
    return {
      ...property,
      key: key.slice('invalid.'.length),
      fault: 'the Config Server could not decrypt it',
    };
  return property;
}

/** The property sources of a Config Server's reply, strongest first. */
export function sourcesOf(json: unknown): PropertySource[] {
  const sources = isObject(json) ? json['propertySources'] : undefined;
  const garbled = new RemoteSourceError(
    'the Config Server answered with something that is not a configuration',
  );
  if (!Array.isArray(sources)) throw garbled;
  return sources.map((each: unknown) => {
    if (!isObject(each) || !isObject(each['source'])) throw garbled;
    const name = `configserver:${maskEmbeddedSecrets(scalarText(each['name']) ?? '')}`;
    return new PropertySource(
      name,
      Object.entries(each['source']).map(([key, value]) => toProperty(name, key, value)),
    );
  });
}

/**
 * As in Spring, each of the two keys replaces its own part of the URL's credentials, and those from the
 * registry beat both.
 */
function authorizationFor(server: URL, { username, password, discover }: RemotePlan): string | undefined {
  const inUrl = { username: unescape(server.username), password: unescape(server.password) };
  if (discover && inUrl.password) return basicAuthorization(inUrl.username, inUrl.password);
  if (!password && !inUrl.username && !inUrl.password) return undefined;
  const isDefaultName = username === configClientSettings.defaults.username;
  return basicAuthorization(
    isDefaultName ? inUrl.username || username : username,
    password || inUrl.password,
  );
}

function headersFor(server: URL, plan: RemotePlan): Record<string, string> {
  const { token, headers } = plan;
  const authorization = authorizationFor(server, plan);
  return {
    accept: WITH_ORIGINS,
    ...(authorization ? { authorization } : {}),
    ...(token ? { 'x-config-token': token } : {}),
    ...Object.fromEntries(Array.from(headers, ([name, value]) => [name.toLowerCase(), value])),
  };
}

function urlFor(server: URL, parts: readonly string[]): URL {
  const url = new URL(server);
  const segments = parts.map((part) =>
    encodeURIComponent(part.replaceAll('/', '(_)')).replaceAll('%2C', ','),
  );
  url.pathname = [url.pathname.replace(/\/+$/, ''), ...segments].join('/');
  return url;
}

/** As in Spring, only a server that cannot be reached makes way for the next. */
async function askAny(
  servers: readonly URL[],
  parts: readonly string[],
  plan: RemotePlan,
  signal: AbortSignal,
): Promise<HttpReply & { address: string }> {
  const faults: string[] = [];
  for (const server of servers) {
    const url = urlFor(server, parts);
    const proxy = proxyFor(plan.proxies, url);
    try {
      const { connectTimeoutMs, readTimeoutMs, tls, proxies } = plan;
      const maxBytes = { value: plan.limits.maxBytes, key: 'vinz.config.max-size' };
      return {
        ...(await httpRequest({
          method: 'GET',
          url,
          headers: headersFor(server, plan),
          connectTimeoutMs,
          readTimeoutMs,
          tls,
          proxies,
          maxBytes,
          signal,
        })),
        address: publicAddress(url) + (proxy ? ` through ${describeProxy(proxy)}` : ''),
      };
    } catch (error) {
      faults.push(`${publicAddress(server)}: ${messageOf(error)}`);
    }
  }
  throw new RemoteSourceError(
    'no Config Server could be reached ' +
      `(${faults.join('; ') || 'spring.cloud.config.uri has no usable address'})`,
  );
}

/** The server's reply, for `sourcesOf`. */
export async function fetchRemoteDocument(
  servers: readonly URL[],
  plan: RemotePlan,
  signal: AbortSignal,
): Promise<unknown> {
  const labels = plan.labels.length > 0 ? plan.labels.map((label) => [label]) : [[]];
  let refusal = '';
  for (const label of labels) {
    const { status, bytes, address } = await askAny(
      servers,
      [plan.name, plan.profiles.join(','), ...label],
      plan,
      signal,
    );
    if (status === 200) {
      const json = parseJson(String(bytes));
      if (json === undefined)
        throw new RemoteSourceError(`the reply from ${address} is not a configuration in JSON`);
      if (isDeeperThan(json, plan.limits.maxDepth))
        throw new RemoteSourceError(
          `the reply from ${address} is nested deeper than the limit of ${plan.limits.maxDepth} ` +
            'levels (vinz.config.max-depth)',
        );
      return json;
    }
    // The body is left out: a server that fails on a file quotes the file.
    refusal = `the Config Server answered ${status} to ${address}`;
    if (status === 401 || status === 403) refusal += '; check spring.cloud.config.username and password';
    if (status !== 404) break;
  }
  throw new RemoteSourceError(refusal);
}
