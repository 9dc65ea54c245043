import { shownKey } from '../../common/secrets.js';
import type { Sliced } from '../../common/slices.js';
import type { Environment } from '../../config/environment.js';
import { PropertyName, childKey, elementsOf, relax } from '../../config/property-name.js';
import { ribbonSettings, standaloneSettings } from '../../config/settings/ribbon.js';
import type { Property } from '../../config/sources/property-source.js';
import { VariablesSource } from '../../config/sources/variables-source.js';
import type { Finding } from './finding.js';
import { type KnownKey, findKnown, nearestKnown, sameEnding, spelled } from './known-keys.js';

type Verdict = Omit<Finding, 'place'>;

/** Where every key is meant for the gateway. Eureka's server and the Config Server have keys of their own beside these. */
const OURS =
  /^(zuul|vinz|ribbon|hystrix\.(?!dashboard)|[^.]+\.ribbon\.|eureka\.(?!server|dashboard|environment|datacenter)|spring\.cloud\.config\.(?!server))/;
const ROOTS = ['zuul', 'ribbon', 'hystrix', 'eureka', 'vinz'];
/** The top-level keys that a block may have slipped under. */
const SECTIONS = [...ROOTS, 'spring', 'server'];

const likely = (key: string): Verdict => ({ level: 'warning', text: `has no effect; did you mean ${shownKey(key)}?` });

/** Ribbon's or Hystrix's keys, written inside a route or under a service's name. */
function nestedClientKey(written: readonly string[], environment: Environment): string | undefined {
  if (written[1] === 'hystrix' && written[2] === 'command' && findKnown(written.slice(1)))
    return ['hystrix.command', written[0], ...written.slice(4)].join('.');
  if (relax(written[0]!) !== 'zuul' || written[1] !== 'routes' || written.length < 4) return undefined;
  const rest = written
    .slice(written[3] === 'ribbon' ? 4 : 3)
    .map(relax)
    .join('.');
  const setting = [...ribbonSettings.settings.values()].find(({ key }) => key.toLowerCase() === rest);
  const service = environment.find(`${childKey('zuul.routes', written[2]!)}.service-id`)?.[0].value ?? written[2];
  return setting && `${service}.ribbon.${setting.key}`;
}

/** A gateway key that a slip in indenting has put too deep, or at the top. */
function misindented(written: readonly string[]): string | undefined {
  const start = written.findIndex((element, index) => index > 0 && ROOTS.includes(element));
  const inner = start !== -1 && SECTIONS.includes(written[0]!) ? findKnown(written.slice(start)) : undefined;
  const tooDeep = inner !== undefined && inner.unread === undefined ? written.slice(start) : undefined;
  const isTelling =
    (written[0] === 'routes' && written.length === 3) || /^(client\.)?serviceurl\.defaultzone$/.test(written.map(relax).join('.'));
  const tooHigh = isTelling
    ? [['zuul'], ['eureka'], ['eureka', 'client']].map((parents) => [...parents, ...written]).find(findKnown)
    : undefined;
  return (tooDeep ?? tooHigh)?.join('.');
}

function judge(written: readonly string[], key: KnownKey | undefined, environment: Environment): Verdict | undefined {
  if (key?.elements[0] === '<service>' && SECTIONS.includes(written[0]!)) {
    return {
      level: 'warning',
      text: `applies only to a service named ${written[0]}; did you mean ${spelled(key, written).slice(written[0]!.length + 1)}?`,
    };
  }
  if (key !== undefined) {
    const unread = key.unread && { ...key.unread, text: key.unread.text.replace('<id>', written[1]!) };
    const miscased = key.exact && spelled(key, written) !== written.join('.');
    return miscased
      ? { level: 'warning', text: `has no effect, as this key is case-sensitive; did you mean ${spelled(key, written)}?` }
      : unread;
  }
  const isOurs = OURS.test(written.map(relax).join('.'));
  const near = nearestKnown(written);
  // Among Boot's other keys, only a long one is too close to ours to be anything but a typo.
  const typo =
    isOurs || (near !== undefined && (ROOTS.includes(near.split('.')[0]!) || written.at(-1)!.length > 6) && !near.startsWith('endpoints.'))
      ? near
      : undefined;
  const meant = nestedClientKey(written, environment) ?? typo ?? misindented(written) ?? (isOurs ? sameEnding(written) : undefined);
  if (meant !== undefined) return likely(meant);
  return isOurs ? { level: 'warning', text: 'is not a key that Vinz reads' } : undefined;
}

/** The keys that exist to fill placeholders are the user's own, whatever they look like. */
function referencedIds(properties: readonly Property[]): Set<string> {
  return new Set(
    properties.flatMap(({ value }) => Array.from(value.matchAll(/\$\{([^:{}$]+)/g), ([, name]) => new PropertyName(name!).id)),
  );
}

/** Finds keys that are misspelt, misplaced or not read. It stays quiet about those of other libraries. */
export function* lintKeys(environment: Environment): Sliced<Finding[]> {
  const properties = environment.sources
    .filter((source) => !(source instanceof VariablesSource))
    .flatMap((source) => [...source.properties()]);
  const referenced = referencedIds(properties);
  const { namespace } = standaloneSettings.bind(environment);
  const findings: Finding[] = [];
  const said = new Set<string>();
  for (const property of properties) {
    yield;
    const key = property.key.replace(/\[\d+\]$/, '');
    const written = elementsOf(namespace ? `.${key}`.replace(`.${namespace}.`, '.ribbon.') : key);
    const known = findKnown(written);
    // An empty parent, such as `eureka.client:`, is left over from its children.
    if (written.length === 0 || (!known && (property.value === '' || referenced.has(new PropertyName(key).id)))) continue;
    const verdict = judge(written, known, environment);
    // A family of keys, or the items of a list, get one line.
    const family = known?.elements.at(-1) === '**' ? written.slice(0, known.elements.length - 1).join('.') : undefined;
    const subject = `${property.origin.source} ${family ?? key}`;
    if (verdict !== undefined && !said.has(subject))
      findings.push({ ...verdict, text: verdict.text + (family ? ` (so too for the rest of ${family}.*)` : ''), place: property });
    said.add(subject);
  }
  return findings;
}
