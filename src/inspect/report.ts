import type { ClientSettings } from '../clients/settings/catalog.js';
import { shownKey } from '../common/secrets.js';
import type { Finding } from '../config/finding.js';
import type { Snapshot } from '../filters/snapshot.js';
import type { Inspection } from './inspection.js';

interface RouteRow {
  readonly path: string;
  readonly id: string;
  readonly location: string;
  readonly stripPrefix: boolean;
  readonly retryable: boolean;
  readonly droppedHeaders: readonly string[];
  readonly predicates?: readonly string[];
  readonly filters?: readonly string[];
}

/** Null is no limit. */
interface ClientRow {
  readonly name: string;
  readonly kind: 'service' | 'url' | 'default';
  readonly connectTimeoutMs: number | null;
  readonly readTimeoutMs: number | null;
  readonly commandTimeoutMs: number | null;
  /** Set if each attempt has a time up to the reply's headers. */
  readonly replyTimeoutMs?: number;
  /** Null if none of its routes is retryable. */
  readonly retries: {
    readonly sameServer: number;
    readonly nextServer: number;
    readonly methods: 'GET' | 'all';
    readonly statuses: readonly number[];
  } | null;
  readonly maxConcurrentCalls: number | null;
  readonly maxConnectionsPerInstance: number | null;
}

/** A Java class or library that bears on requests. */
interface JavaRow {
  readonly name: string;
  readonly kind: string;
  readonly replacement: string;
  /** Whether it could refuse or change a request. */
  readonly mayGuard: boolean;
  readonly accountedBy: string | null;
}

interface FindingRow {
  readonly level: Finding['level'];
  readonly file?: string;
  readonly line?: number;
  readonly key?: string;
  readonly message: string;
}

/** What `vinz check` prints. With `--json`, this is its shape. */
export interface Report {
  readonly ok: boolean;
  readonly files: readonly string[];
  readonly profiles: readonly string[];
  readonly routes: readonly RouteRow[];
  readonly clients: readonly ClientRow[];
  readonly java: readonly JavaRow[];
  readonly guards: string | null;
  readonly features: readonly string[];
  readonly findings: readonly FindingRow[];
  readonly limits: readonly string[];
}

function clientRow(
  name: string,
  kind: ClientRow['kind'],
  { pool, readTimeout, replyTimeout, commandTimeout, breaker, service }: ClientSettings,
  retryable: boolean,
): ClientRow {
  const ribbon = service?.ribbon;
  return {
    name: shownKey(name),
    kind,
    connectTimeoutMs: pool.connectTimeout.value || null,
    readTimeoutMs: readTimeout.value || null,
    commandTimeoutMs: commandTimeout.value || null,
    ...(replyTimeout && { replyTimeoutMs: replyTimeout.value }),
    retries:
      retryable && ribbon
        ? {
            sameServer: ribbon.sameServerRetries,
            nextServer: ribbon.nextServerRetries,
            methods: ribbon.retryAllMethods ? 'all' : 'GET',
            statuses: ribbon.retryableStatuses,
          }
        : null,
    maxConcurrentCalls: Number.isFinite(breaker.maxConcurrent.value) ? breaker.maxConcurrent.value : null,
    maxConnectionsPerInstance: pool.maxConnections?.value ?? null,
  };
}

function clientRows({ clients, routes, settings }: Snapshot): ClientRow[] {
  const retryable = new Set(routes.routes.filter((route) => route.retryable).map(({ target }) => target));
  const routed = clients.clients.map(({ name, settings: own }) =>
    clientRow(name, own.service ? 'service' : 'url', own, retryable.has(name)),
  );
  if (!settings.dialects.zuul) return routed;
  const taken = new Set(['default', ...routed.map(({ name }) => name)]);
  const unrouted = [...settings.clients.configured.keys()].filter((name) => !taken.has(name));
  const others = [...unrouted, 'default'].map((name) =>
    clientRow(
      name,
      name === 'default' ? 'default' : 'service',
      settings.clients.service(name),
      settings.zuul.retryable,
    ),
  );
  return [...routed, ...others];
}

export function findingRows(findings: readonly Finding[]): FindingRow[] {
  const rank = (level: string): number => ['error', 'warning', 'note'].indexOf(level);
  return findings
    .map(({ level, place, text }) => ({
      level,
      file: place?.origin.source,
      line: place?.origin.line,
      key: place?.key && shownKey(place.key),
      message: text,
    }))
    .toSorted(
      (a, b) =>
        rank(a.level) - rank(b.level) ||
        Number(!a.file) - Number(!b.file) ||
        (a.file ?? '').localeCompare(b.file ?? '') ||
        (a.line ?? 0) - (b.line ?? 0),
    );
}

export function reportOf(inspection: Inspection): Report {
  const { files, findings, limits, snapshot, accounts = [], guards, features = [] } = inspection;
  const routes = snapshot?.routes.routes.map((route) => ({
    path: route.pattern.text,
    id: route.id,
    location: route.shownLocation,
    stripPrefix: route.definition.stripPrefix,
    retryable: route.retryable,
    droppedHeaders: [...route.droppedHeaders],
    ...route.shownSteps,
  }));
  return {
    ok: findings.every(({ level }) => level !== 'error'),
    files,
    profiles: snapshot?.environment.profiles ?? [],
    routes: routes ?? [],
    clients: snapshot ? clientRows(snapshot) : [],
    java: accounts.map(({ part: { name, kind, replacement, mayGuard }, by }) => ({
      name,
      kind,
      replacement,
      mayGuard,
      accountedBy: by ?? null,
    })),
    guards: guards ?? null,
    features,
    findings: findingRows(findings),
    limits,
  };
}
