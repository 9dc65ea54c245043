import { simpleClassName, usersRule } from '../clients/balancing.js';
import { ribbonTotalMs } from '../config/settings/clients.js';
import { LIMIT_KEY, TIMEOUT_KEY, serviceCommandFinder } from '../config/settings/hystrix.js';
import type { Snapshot } from '../filters/snapshot.js';
import type { Finding } from './finding.js';

const RETRY_KEYS = ['MaxAutoRetries', 'MaxAutoRetriesNextServer', 'OkToRetryOnAllOperations', 'retryableStatusCodes'];

/** `default` stands for the services that have no keys of their own. */
function lintService({ settings, environment, routes, extensions }: Snapshot, name: string, knowsAllCode: boolean): Finding[] {
  const { commandTimeout, ribbon } = settings.clients.service(name);
  const find = settings.clients.ribbonFinder(name);
  const findings: Finding[] = [];
  const warn = (place: Finding['place'], text: string): void => {
    if (place) findings.push({ level: 'warning', place, text });
  };

  const total = ribbonTotalMs(ribbon!);
  if (commandTimeout.value > 0 && commandTimeout.value < total) {
    const formula = `(ConnectTimeout ${ribbon!.connectTimeoutMs} + ReadTimeout ${ribbon!.readTimeoutMs}) × ${(ribbon!.sameServerRetries + 1) * (ribbon!.nextServerRetries + 1)} attempts`;
    warn(serviceCommandFinder(environment, name)(TIMEOUT_KEY)?.[0], `is below Ribbon's total of ${total} ms, ${formula}, and so can end a call first`);
  }
  for (const property of RETRY_KEYS.flatMap((key) => find(key)?.[0] ?? [])) {
    const isOwn = property.key.startsWith(`${name}.`);
    const applies = settings.zuul.retryable || routes.routes.some((route) => route.retryable && (!isOwn || route.target === name));
    if (!applies && !/^(0|false|)$/.test(property.value.trim())) warn(property, "causes no retry: that needs zuul.retryable=true, or a route's own retryable");
  }
  if (!ribbon!.forcePort) for (const key of ['Port', 'SecurePort']) warn(find(key)?.[0], 'applies only with ForceClientPortConfiguration=true, as in Ribbon; instances are called on the ports that they registered');
  const { ruleName } = ribbon!;
  if (ruleName && knowsAllCode && simpleClassName(ruleName) !== 'RoundRobinRule' && !usersRule(ruleName, extensions.balancingRules)) {
    warn(find('NFLoadBalancerRuleClassName')?.[0], 'is not built in, so calls go round robin; supply it under balancingRules in vinz.extensions.ts');
  }
  return findings;
}

function lintTargets({ settings, routes, clients }: Snapshot): Finding[] {
  return routes.routes.flatMap(({ kind, target, definition: { place } }): Finding[] => {
    if (kind === 'forward' || place === undefined) return [];
    if (settings.extensions.mode === 'server') return [{ level: 'note', place, text: 'is not proxied under vinz.mode=server; a route filter of yours must answer' }];
    const isStranded = kind === 'service' && !settings.eureka?.fetchRegistry && clients.service(target).servers.length === 0;
    return isStranded ? [{ level: 'warning', place, text: `this route has no instance to call: the registry is not fetched, and ${target}.ribbon.listOfServers has none` }] : [];
  });
}

/** Finds client and breaker keys that contradict each other, or cannot apply. */
export function lintClients(snapshot: Snapshot, knowsAllCode: boolean): Finding[] {
  const [defaultLimit] = snapshot.environment.find(`hystrix.command.default.${LIMIT_KEY}`, true) ?? [];
  const names = new Set(['default', ...snapshot.settings.clients.configuredNames()]);
  const urlRoutes = new Set(snapshot.routes.routes.filter(({ kind }) => kind === 'url').map(({ id }) => id));
  return [
    ...(defaultLimit ? [{ level: 'warning' as const, place: defaultLimit, text: 'has no effect under default, as in Zuul; did you mean zuul.semaphore.max-semaphores?' }] : []),
    ...[...names].filter((name) => !urlRoutes.has(name)).flatMap((name) => lintService(snapshot, name, knowsAllCode)),
    ...lintTargets(snapshot),
  ];
}
