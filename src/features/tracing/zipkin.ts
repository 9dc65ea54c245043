import { isIPv4, isIPv6 } from 'node:net';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { type HrTime, SpanKind } from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace-base';
import { type ServiceRegistry, originOf } from '../../discovery/registry.js';
import { withoutPadding } from './propagation.js';
import type { ZipkinSettings } from './settings.js';
import type { Collector } from './span-exporter.js';

/** The tag for each attribute, under Sleuth's name where it has one, so that saved searches still work. */
const TAGS = new Map([
  ['http.request.method', 'http.method'],
  ['url.path', 'http.path'],
  ['http.route', 'http.route'],
  ['http.response.status_code', 'http.status_code'],
  ['http.request.resend_count', 'http.resend_count'],
  ['error.type', 'error'],
  ['vinz.route', 'vinz.route'],
  ['vinz.outcome', 'vinz.outcome'],
]);

const microseconds = ([seconds, nanoseconds]: HrTime): number =>
  seconds * 1e6 + Math.round(nanoseconds / 1e3);

/** The caller of a server span, or the instance of a client span. */
function remoteEndpointOf({ attributes }: ReadableSpan): object {
  const address = String(attributes['client.address'] ?? attributes['server.address']).replaceAll(
    /[[\]]/g,
    '',
  );
  return {
    serviceName: attributes['peer.service'],
    ipv4: isIPv4(address) ? address : undefined,
    ipv6: isIPv6(address) ? address : undefined,
    port: attributes['server.port'],
  };
}

/** A span in version 2 of Zipkin's model. */
function zipkinSpan(span: ReadableSpan, serviceName: string): object {
  const { traceId, spanId } = span.spanContext();
  const tags: Record<string, string> = {};
  for (const [attribute, tag] of TAGS)
    if (span.attributes[attribute] !== undefined) tags[tag] = String(span.attributes[attribute]);
  return {
    traceId: withoutPadding(traceId),
    id: spanId,
    parentId: span.parentSpanContext?.spanId,
    name: span.name,
    kind: span.kind === SpanKind.SERVER ? 'SERVER' : 'CLIENT',
    timestamp: microseconds(span.startTime),
    duration: Math.max(1, microseconds(span.duration)),
    localEndpoint: { serviceName },
    remoteEndpoint: remoteEndpointOf(span),
    tags,
  };
}

/** The URL with an instance in place of its host, if the registry has a service of that name. */
function atInstance(url: URL, registry: ServiceRegistry, turn: number): URL {
  const instances = registry.instancesOf(url.hostname);
  const instance = instances[turn % instances.length];
  if (instance === undefined) return url;
  // As in Sleuth, the instance decides on TLS; but a password that was meant for https never goes without it.
  const isSecure = instance.securePortEnabled || (url.protocol === 'https:' && url.password !== '');
  const port = instance.securePortEnabled ? instance.securePort : instance.port;
  const origin = originOf(instance.hostName, port, isSecure);
  if (origin === undefined) return url;
  const { username, password, pathname, search } = url;
  return Object.assign(new URL(origin), { username, password, pathname, search });
}

/** Takes spans as Zipkin's JSON. */
export function zipkinCollector(
  { url, usesRegistry, compresses }: ZipkinSettings,
  serviceName: string,
  registry: () => ServiceRegistry,
): Collector {
  let turn = 0;
  return {
    headers: {
      'content-type': 'application/json',
      // A proxy on the way must not trace the sending of spans.
      b3: '0',
      ...(compresses && { 'content-encoding': 'gzip' }),
    },
    url: () => (usesRegistry ? atInstance(new URL(url), registry(), turn++) : new URL(url)),
    async encode(spans) {
      const json = Buffer.from(JSON.stringify(spans.map((span) => zipkinSpan(span, serviceName))));
      return compresses ? promisify(gzip)(json) : json;
    },
  };
}
