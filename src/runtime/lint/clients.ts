import { builtInRule, usersRule } from '../../clients/balancing.js';
import { RULES } from '../../clients/rules.js';
import { type ClientSettings, ribbonAttempts, ribbonTotalMs } from '../../clients/settings/catalog.js';
import { LIMIT_KEY, TIMEOUT_KEY, serviceCommandFinder } from '../../clients/settings/hystrix.js';
import { PER_CLIENT_KEYS, isStandalone } from '../../clients/settings/ribbon.js';
import { memoized } from '../../common/memo.js';
import { shownKey } from '../../common/secrets.js';
import { type Sliced, gathered } from '../../common/slices.js';
import type { Found } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import { relax } from '../../config/property-name.js';
import type { Snapshot } from '../../filters/snapshot.js';
import type { Built } from '../build-snapshot.js';

const RETRY_KEYS = [
  'MaxAutoRetries',
  'MaxAutoRetriesNextServer',
  'OkToRetryOnAllOperations',
  'retryableStatusCodes',
];

const retriedTargets = memoized(
  ({ routes }: Snapshot['routes']) =>
    new Set(routes.flatMap(({ retryable, target }) => (retryable ? target : []))),
);

/** `default` stands for the services that have no keys of their own. */
function lintService(
  { settings, environment, routes, extensions }: Snapshot,
  name: string,
  { commandTimeout, service }: ClientSettings,
  knowsAllCode: boolean,
): Finding[] {
  const { ribbon } = service!;
  const find = settings.clients.ribbonFinder(name);
  const findings: Finding[] = [];
  const warn = (place: Finding['place'], text: string): void => {
    if (place) findings.push({ level: 'warning', place, text });
  };

  const total = ribbonTotalMs(ribbon);
  if (settings.dialects.zuul && commandTimeout.value > 0 && commandTimeout.value < total) {
    const formula =
      `(ConnectTimeout ${ribbon.connectTimeoutMs} + ReadTimeout ${ribbon.readTimeoutMs}) × ` +
      `${ribbonAttempts(ribbon)} attempts`;
    warn(
      serviceCommandFinder(environment, name)(TIMEOUT_KEY)?.[0],
      `is below Ribbon's total of ${total} ms, ${formula}, and so can end a call first`,
    );
  }
  const wayToRetry = settings.dialects.zuul
    ? "zuul.retryable=true, or a route's own retryable"
    : 'the Retry filter, as in Spring Cloud Gateway';
  for (const property of RETRY_KEYS.flatMap((key) => find(key)?.[0] ?? [])) {
    const isOwn = property.key.startsWith(`${name}.`);
    const applies =
      settings.zuul.retryable || (isOwn ? retriedTargets(routes).has(name) : retriedTargets(routes).size > 0);
    if (!applies && !/^(0|false|)$/.test(property.value.trim()))
      warn(property, `causes no retry: that needs ${wayToRetry}`);
  }
  if (!ribbon.forcePort)
    for (const key of ['Port', 'SecurePort'])
      warn(
        find(key)?.[0],
        'applies only with ForceClientPortConfiguration=true, as in Ribbon; ' +
          'instances are called on the ports that they registered',
      );
  const { ruleName } = ribbon;
  if (ruleName && knowsAllCode && !builtInRule(ruleName) && !usersRule(ruleName, extensions.balancingRules)) {
    const text =
      `is not one of ${[...RULES.keys()].join(', ')}. ` +
      'To supply a rule of your own, name it under balancingRules in vinz.extensions.ts';
    const place = find('NFLoadBalancerRuleClassName')?.[0];
    // Spring Cloud never loads the class of a global rule, so the jar need not have had it.
    if (
      place === environment.find('ribbon.NFLoadBalancerRuleClassName', true)?.[0] &&
      !isStandalone(environment)
    )
      warn(place, `has no effect, as in Zuul, since it ${text}`);
    else findings.push({ level: 'error', place, text });
  }
  if (ribbon.filterClass?.endsWith('ServerListSubsetFilter'))
    warn(
      find('NIWSServerListFilterClassName')?.[0],
      'takes no subset in Vinz: calls are spread over all instances',
    );
  return findings;
}

function lintTargets({ configuration: { settings }, snapshot: { routes, clients } }: Built): Finding[] {
  return routes.routes.flatMap(({ kind, target, definition: { place, client } }): Finding[] => {
    if (kind === 'forward' || place === undefined) return [];
    if (settings.extensions.mode === 'server')
      return [
        {
          level: 'note',
          place,
          text: 'is not proxied under vinz.mode=server; a route filter of yours must answer',
        },
      ];
    const isStranded =
      kind === 'service' &&
      !settings.registry?.fetches &&
      clients.service(target, client).upstreams.length === 0 &&
      !clients.dnsQueries.has(target);
    const text =
      'this route has no instance to call: ' +
      `the registry is not fetched, and ${shownKey(target)}.ribbon.listOfServers has none`;
    return isStranded ? [{ level: 'warning', place, text }] : [];
  });
}

/** Keys that are read, but not under the rest of this configuration. */
function lintIdleKeys({ environment, routes, settings }: Snapshot, usesThreads: boolean): Finding[] {
  const warn = (found: Found | undefined, text: string): Finding[] =>
    found ? [{ level: 'warning', place: found[0], text }] : [];
  const urlRoutes = new Set(routes.routes.filter(({ kind }) => kind === 'url').map(({ id }) => relax(id)));
  const idlePoolKeys = usesThreads ? [] : environment.below('hystrix.threadpool');
  const wayToLimit = settings.dialects.zuul
    ? 'has no effect, as in Zuul, without zuul.ribbon-isolation-strategy=THREAD; ' +
      'zuul.semaphore.max-semaphores limits the calls to a service'
    : "has no effect: Spring Cloud Gateway's Hystrix filter uses no thread pool";
  const findForZuul = (key: string): Found | undefined =>
    settings.dialects.zuul ? environment.find(key, true) : undefined;
  const idleClassKeys = isStandalone(environment) ? [] : PER_CLIENT_KEYS;
  return [
    ...idleClassKeys.flatMap((key) =>
      warn(
        environment.find(`ribbon.${key}`, true),
        `has no effect without a service's name, as in Zuul; write <service>.ribbon.${key}`,
      ),
    ),
    ...warn(
      findForZuul(`hystrix.command.default.${LIMIT_KEY}`),
      'has no effect under default, as in Zuul; did you mean zuul.semaphore.max-semaphores?',
    ),
    ...warn(
      findForZuul('hystrix.command.default.execution.isolation.strategy'),
      'has no effect under default, as in Zuul; did you mean zuul.ribbon-isolation-strategy?',
    ),
    ...idlePoolKeys.flatMap(({ property }) => warn([property], wayToLimit)),
    ...environment
      .below('niws.loadbalancer.default')
      .flatMap(({ property }) =>
        warn([property], "has no effect under default, as in Ribbon; put the service's name there"),
      ),
    ...environment
      .below('vinz.routes')
      .filter(
        ({ rest }) => !urlRoutes.has(relax(rest[0]!)) && /^(connect|read)timeout$/.test(relax(rest[1] ?? '')),
      )
      .flatMap(({ property, rest }) =>
        warn(
          [property],
          `has no effect: no url route has the id ${rest[0]}. A service's timeouts are its ribbon keys`,
        ),
      ),
  ];
}

/** Finds client and breaker keys that contradict each other, or cannot apply. */
export function* lintClients(built: Built, knowsAllCode: boolean): Sliced<Finding[]> {
  const { snapshot } = built;
  const catalog = snapshot.settings.clients;
  const urlRoutes = new Set(snapshot.routes.routes.filter(({ kind }) => kind === 'url').map(({ id }) => id));
  const services = new Set(
    snapshot.routes.routes.filter(({ kind }) => kind === 'service').map(({ target }) => target),
  );
  const names = [...catalog.configured.keys()].filter((name) => services.has(name) || !urlRoutes.has(name));
  const clients = names.map((name) => ({ name, settings: catalog.service(name) }));
  return [
    ...lintIdleKeys(
      snapshot,
      clients.some(({ settings }) => settings.breaker.maxConcurrent.pool !== undefined),
    ),
    ...(yield* gathered(clients, ({ name, settings }) =>
      lintService(snapshot, name, settings, knowsAllCode),
    )),
    ...lintTargets(built),
  ];
}
