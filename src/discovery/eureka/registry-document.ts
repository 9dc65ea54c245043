import { type JsonObject, isObject, parseJson, scalarText } from '../../common/json.js';
import { type Sliced, gathered } from '../../common/slices.js';
import type { Instance } from '../registry.js';
import { cutPieces } from './json-pieces.js';

export interface RegistryDocument {
  /** Counts the instances of the whole registry by status, in a delta too. */
  readonly hash: string;
  readonly entries: readonly { readonly instance: Instance; readonly deleted: boolean }[];
}

const NO_REGISTRY = 'the reply is not a registry in JSON';
const STATUSES = new Set(['UP', 'DOWN', 'STARTING', 'OUT_OF_SERVICE']);

/** Older servers write a list of one as the bare item. */
function objectsOf(value: unknown): JsonObject[] {
  return [value].flat().filter(isObject);
}

function vipsOf(value: unknown): string[] {
  return [
    ...new Set(
      (scalarText(value) ?? '')
        .toLowerCase()
        .split(',')
        .map((vip) => vip.trim()),
    ),
  ].filter((vip) => vip !== '');
}

function toInstance(app: string, json: JsonObject): Instance {
  const text = (name: string): string => scalarText(json[name]) ?? '';
  const port = (name: string, field: string): string | undefined =>
    isObject(json[name]) ? scalarText(json[name][field]) : undefined;
  const metadata = Object.entries(isObject(json['metadata']) ? json['metadata'] : {}).filter(
    ([key]) => key !== '@class',
  );
  const dataCenter = isObject(json['dataCenterInfo']) ? json['dataCenterInfo']['metadata'] : undefined;
  const zones = [json['metadata'], dataCenter].map((each) =>
    isObject(each) ? scalarText(each['zone'] ?? each['availability-zone']) : undefined,
  );
  return {
    id: text('instanceId') || text('hostName'),
    app: app.toLowerCase(),
    status: STATUSES.has(text('status').toUpperCase()) ? text('status').toUpperCase() : 'UNKNOWN',
    hostName: text('hostName'),
    ipAddress: text('ipAddr'),
    port: Number(port('port', '$') ?? (text('port') || 7001)),
    securePort: Number(port('securePort', '$') ?? 7002),
    securePortEnabled: port('securePort', '@enabled') === 'true',
    vips: vipsOf(json['vipAddress']),
    secureVips: vipsOf(json['secureVipAddress']),
    zone: zones.find((zone) => zone)?.toLowerCase(),
    metadata: new Map(metadata.map(([key, value]) => [key, scalarText(value) ?? ''])),
  };
}

/** An entry without a host is left out: it can be nothing but damage. */
function entriesOf(application: JsonObject): RegistryDocument['entries'] {
  const name = scalarText(application['name']);
  return objectsOf(name ? application['instance'] : [])
    .map((each) => ({ instance: toInstance(name!, each), deleted: each['actionType'] === 'DELETED' }))
    .filter(({ instance }) => instance.hostName !== '');
}

export function readRegistryDocument(json: unknown): RegistryDocument {
  const applications = isObject(json) ? json['applications'] : undefined;
  if (!isObject(applications)) throw new Error(NO_REGISTRY);
  return {
    hash: scalarText(applications['apps__hashcode']) ?? '',
    entries: objectsOf(applications['application']).flatMap(entriesOf),
  };
}

/** Reads the reply to `GET apps/` or `GET apps/delta`, a service at a time. */
export function* parseRegistryDocument(bytes: Buffer, maxDepth: number): Sliced<RegistryDocument> {
  const entries: RegistryDocument['entries'][number][] = [];
  const onPiece = (piece: string): void => {
    const application = parseJson(piece);
    if (application === undefined) throw new Error(NO_REGISTRY);
    for (const entry of objectsOf(application).flatMap(entriesOf)) entries.push(entry);
  };
  const rest = yield* cutPieces(bytes, { depth: 3, maxDepth, onPiece });
  if (rest === undefined)
    throw new Error(
      `the reply is nested deeper than the limit of ${maxDepth} levels (vinz.registry.max-depth)`,
    );
  const document = readRegistryDocument(parseJson(rest));
  return { hash: document.hash, entries: entries.concat(document.entries) };
}

/** The instances as JSON in Eureka's own shape, for `readRegistryDocument`. */
export function* registryJson(instances: readonly Instance[]): Sliced<string> {
  const applications = yield* gathered(instances, (each) => [
    JSON.stringify({
      name: each.app,
      instance: {
        instanceId: each.id,
        status: each.status,
        hostName: each.hostName,
        ipAddr: each.ipAddress,
        port: { $: each.port },
        securePort: { $: each.securePort, '@enabled': each.securePortEnabled },
        vipAddress: each.vips.join(','),
        secureVipAddress: each.secureVips.join(','),
        dataCenterInfo: { metadata: { 'availability-zone': each.zone } },
        metadata: Object.fromEntries(each.metadata),
      },
    }),
  ]);
  return `{"applications":{"application":[${applications.join()}]}}`;
}

/** `DOWN_1_UP_5_` */
export function registryHash(instances: Iterable<{ readonly status: string }>): string {
  const counts = new Map<string, number>();
  for (const { status } of instances) counts.set(status, (counts.get(status) ?? 0) + 1);
  return [...counts.keys()]
    .toSorted()
    .map((status) => `${status}_${counts.get(status)}_`)
    .join('');
}
