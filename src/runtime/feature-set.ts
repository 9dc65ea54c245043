import type { Sliced } from '../common/slices.js';
import type {
  Feature,
  FeatureContext,
  RunningFeature,
  StartContext,
  StepCompiler,
} from '../features/feature.js';
import { BUILT_IN_ENDPOINTS } from '../management/actuator.js';
import type { Endpoint } from '../management/endpoint.js';
import type { RoutePolicy } from '../routing/policies.js';
import * as list from './features.js';

export const FEATURES: readonly Feature[] = Object.values(list);

export const ENDPOINTS: readonly Endpoint[] = [
  ...BUILT_IN_ENDPOINTS,
  ...FEATURES.flatMap(({ endpoints = [] }) => endpoints),
];

/** The settings of each feature that is on. */
export type FeatureSettings = ReadonlyMap<Feature, unknown>;

export type RunningFeatures = ReadonlyMap<Feature, RunningFeature>;

/** Throws a ConfigError for a bad value. */
export function checkPolicy(policy: RoutePolicy): void {
  for (const feature of FEATURES) feature.readPolicy?.(policy);
}

export function* configureFeatures(context: FeatureContext): Sliced<FeatureSettings> {
  for (const policy of context.settings.policies.all) {
    checkPolicy(policy);
    yield;
  }
  const loginKeys = FEATURES.flatMap((feature) => feature.loginKeys?.(context.environment) ?? []);
  const all = FEATURES.map((feature) => [feature, feature.configure?.({ ...context, loginKeys })] as const);
  return new Map(all.filter(([, settings]) => settings !== undefined));
}

export function startFeatures(
  features: FeatureSettings,
  context: Omit<StartContext<unknown>, 'state'>,
  previous?: RunningFeatures,
): RunningFeatures {
  const running = new Map<Feature, RunningFeature>();
  for (const [feature, settings] of features)
    running.set(
      feature,
      feature.start?.(settings, { ...context, state: previous?.get(feature)?.state }) ?? {},
    );
  return running;
}

/** What the running features give for one part of their contract. */
export function collect<T>(
  features: RunningFeatures,
  part: (feature: RunningFeature) => T | readonly T[] | undefined,
): T[] {
  return [...features.values()].flatMap((feature) => part(feature) ?? []);
}

export function stepCompilerOf(features: RunningFeatures): StepCompiler | undefined {
  return collect(features, ({ steps }) => steps)[0];
}

/** The endpoints that always exist, and those of the features that are on. */
export function endpointsWith(features: RunningFeatures): Endpoint[] {
  return [...ENDPOINTS, ...collect(features, ({ endpoints }) => endpoints)];
}
