import { ageOf } from '../common/age.js';
import type { DnsWatcher } from '../discovery/dns/watcher.js';
import type { RegistryClient } from '../discovery/provider.js';
import { askLocators } from '../extensions/user-code.js';
import type { Control, ControlStatus } from '../management/endpoint.js';
import { type ComponentHealth, healthOf } from '../management/readings.js';
import type { DataPlane } from './data-plane.js';
import type { LiveState } from './live-state.js';
import { REMOTE_SOURCES, providerOf } from './providers.js';
import type { Refresher } from './refresher.js';
import type { SharedParts } from './shared-parts.js';

interface ControlParts {
  readonly state: () => LiveState;
  readonly dataPlane: () => DataPlane;
  readonly registry: RegistryClient;
  readonly dns: DnsWatcher;
  readonly shared: SharedParts;
  readonly refresher: Refresher;
}

async function statusOf({ state, registry, dns, shared, refresher }: ControlParts): Promise<ControlStatus> {
  const { loaded, settings, waitingFor } = state().configuration;
  const { lastFetch, instances } = registry;
  const configAgeSeconds = ageOf(refresher.loadedAt);
  const health: Record<string, ComponentHealth> = {};
  if (loaded.remote || waitingFor) {
    const details = { ageSeconds: configAgeSeconds, propertySources: loaded.remote?.sourceNames ?? [] };
    const { healthName } = REMOTE_SOURCES.find(({ name }) => name === loaded.sourceName)!;
    health[healthName] = healthOf(refresher.fault, details);
  }
  if (lastFetch) {
    const details = {
      ageSeconds: lastFetch.ageSeconds,
      services: registry.registry.services.size,
      instances: instances.length,
    };
    health[providerOf(settings.registry).name.toLowerCase()] = healthOf(lastFetch.fault, details);
  }
  const { status } = dns;
  if (status) health['dns'] = healthOf(status.fault, { names: status.names });
  const { health: ofFeatures, metrics } = await shared.status();
  return {
    configAgeSeconds,
    registryAgeSeconds: lastFetch?.ageSeconds,
    health: { ...health, ...ofFeatures },
    metrics,
  };
}

/** What the actuator may ask of the control plane. */
export function controlOf(parts: ControlParts): Control {
  const { state, dataPlane, registry, shared, refresher } = parts;
  return {
    status: () => statusOf(parts),
    readings: () => dataPlane().readings(),
    refresh: () => refresher.refresh(),
    registryStatus: () => registry.listedStatus(),
    setRegistryStatus: (status) => registry.setStatus(status),
    async rebuildRoutes() {
      await shared.reloadRoutes();
      const routes = await askLocators(state().code.extensions, state().snapshot.settings.extensions);
      await state().publish({ code: (current) => ({ ...current, routes }) });
    },
    async setLogLevel(level) {
      state().setLogLevel(level);
      await dataPlane().setLogLevel?.(level);
    },
  };
}
