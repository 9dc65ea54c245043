// The ids by which Spring's versions name a node on the bus.
import { bootVersionOf } from '../../config/boot1/version.js';
import type { Environment } from '../../config/environment.js';
import { itemsOf } from '../../config/formats.js';
import { portSettings } from '../../server/settings.js';
import type { FeatureContext } from '../feature.js';

export interface NodeName {
  /** Its ids, without their random ending. The first is the one that it signs its events with. */
  readonly stems: readonly string[];
  readonly endsAtRandom: boolean;
  /** The names under which it reads from the Config Server. Each may stand in place of its own. */
  readonly configNames: readonly string[];
}

function firstOf(environment: Environment, ...keys: string[]): string | undefined {
  const found = keys.map((key) => environment.find(key)).find((each) => each !== undefined);
  return found?.map((property) => environment.resolve(property).text.trim()).join() || undefined;
}

/** `id` is the value of spring.cloud.bus.id. */
export function nodeNameOf({ environment, settings }: FeatureContext, id: string | undefined): NodeName {
  const version = bootVersionOf(environment);
  const configNames = version === 1 ? [] : itemsOf([firstOf(environment, 'spring.cloud.config.name') ?? '']);
  if (id) return { stems: [id], endsAtRandom: false, configNames };

  const name = settings.application.name || 'application';
  const index = firstOf(environment, 'spring.application.index') ?? portSettings.bind(environment).port;
  const plain = `${name}:${index}`;
  const profiles = environment.profiles.filter((profile) => profile !== 'default').join();
  const withProfiles = profiles ? `${name}:${profiles}:${index}` : plain;
  // Bus 2 took the profiles out of the id, and Bus 4 put them back.
  if (version === 1) return { stems: [withProfiles], endsAtRandom: false, configNames };
  const stems = version === 2 ? [plain] : [...new Set([withProfiles, plain])];
  return { stems, endsAtRandom: true, configNames };
}

/** Every id that a node answers to. */
export function idsOf({ stems, endsAtRandom, configNames }: NodeName, random: string): string[] {
  const own = stems.map((stem) => (endsAtRandom ? `${stem}:${random}` : stem));
  return [...own, ...configNames.flatMap((name) => own.map((id) => id.replace(/^[^:]*/, () => name)))];
}
