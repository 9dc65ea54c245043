// What becomes of each key: Vinz reads it, or it is known to be harmless, or a finding names it.
import { standaloneSettings } from '../../clients/settings/ribbon.js';
import { shownKey } from '../../common/secrets.js';
import type { Sliced } from '../../common/slices.js';
import type { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import { boolean } from '../../config/formats.js';
import { elementsOf, relax } from '../../config/property-name.js';
import type { Property } from '../../config/sources/property-source.js';
import { VariablesSource, isServiceLink } from '../../config/sources/variables-source.js';
import type { Verdict } from './key-rule.js';
import { type KnownKey, findKnown, findKnownVariable, spelled } from './known-keys.js';
import { SECTIONS, meantKey } from './meant-key.js';
import { isOff, textOf } from './values.js';

/**
 * Where every key is meant for the gateway. Eureka's server and the Config Server have keys of their own
 * beside these.
 */
const OURS =
  /^(zuul\.|vinz\.|ribbon\.|hystrix\.(?!dashboard)|[^.]+\.ribbon\.|eureka\.(?!server|dashboard|environment|datacenter)|spring\.cloud\.config\.(?!server))/;
/** Spring's namespaces that bear on a gateway. */
const SPRINGS =
  /^(server|management|jhipster\.gateway|spring\.(cloud|mvc|servlet|http\.multipart|(web\.)?resources))\./;
/** A user's own key may be `server.host` or `APOLLO_URL`, but hardly one of these. */
const SURELY_SPRINGS = /^(spring[._]|SPRING_|(server|management)\.[^.]+\.)/;
/** The JVM's keys for proxies and TLS. */
const JVMS =
  /^(https?\.(non\.?)?proxy\.?(host|port|user|password)|https\.(protocols|cipher)|javax\.net\.|jdk\.(tls|http\.auth)\.|jsse\.)/;
/** Variables that images, web servers and other products set, though they start as one of those keys does. */
const OTHERS_VARIABLE =
  /_(HOME|VERSION|OPTS|IMAGE|TAG)$|^SERVER_(NAME|SOFTWARE|HOST(NAME)?|URL|IP|ID|ADDR|PROTOCOL|ADMIN|ENV)$|^APOLLO_(KEY|GRAPH_\w+)$|^SWAGGER_JSON/;
/** No key has this many words, and to try a longer name against each would take long. */
const MAX_WORDS = 32;
const JVM_OPTION_VARIABLES = ['JAVA_OPTS', 'JAVA_TOOL_OPTIONS', 'JDK_JAVA_OPTIONS', '_JAVA_OPTIONS'];

const warning = (text: string): Verdict => ({ level: 'warning', text });
const NOT_READ = warning('is not a key that Vinz reads');

const withoutIndex = (key: string): string => key.replace(/\[\d+\]$/, '');
const dotted = (written: readonly string[]): string => written.map(relax).join('.');
const bearsOnGateway = (written: readonly string[]): boolean =>
  [OURS, SPRINGS, JVMS].some((namespace) => namespace.test(dotted(written)));

function judgeKnown(
  environment: Environment,
  written: readonly string[],
  key: KnownKey,
): Verdict | undefined {
  if (key.elements[0] === '<service>' && SECTIONS.includes(written[0]!))
    return warning(
      `applies only to a service named ${written[0]}; ` +
        `did you mean ${spelled(key, written).slice(written[0]!.length + 1)}?`,
    );
  if (key.exact && spelled(key, written) !== written.join('.'))
    return warning(`has no effect, as this key is case-sensitive; did you mean ${spelled(key, written)}?`);
  if (key.rule?.judge) return key.rule.judge(environment, written);
  const verdict = key.rule?.verdict;
  return (
    verdict && {
      ...verdict,
      text: verdict.text.replace('<id>', () => written[key.elements.indexOf('<id>')] ?? '<id>'),
    }
  );
}

/** Gives the verdict on each key of one configuration. */
class KeyJudge {
  readonly #environment: Environment;
  readonly #referenced: ReadonlySet<Property>;
  readonly #namespace: string;

  constructor(environment: Environment) {
    this.#environment = environment;
    this.#referenced = environment.referencedProperties();
    this.#namespace = standaloneSettings.bind(environment).namespace || 'ribbon';
  }

  ofKey(property: Property): Verdict | undefined {
    const written = elementsOf(withoutIndex(`.${property.key}`.replace(`.${this.#namespace}.`, '.ribbon.')));
    const known = findKnown(written, (key) => this.#applies(key, property));
    if (written.length === 0 || this.#isNoSetting(property, known)) return undefined;
    if (known !== undefined) return judgeKnown(this.#environment, written, known);
    const meant = meantKey(written, OURS.test(dotted(written)), this.#environment);
    if (meant !== undefined) return warning(`has no effect; did you mean ${shownKey(meant)}?`);
    return bearsOnGateway(written) ? NOT_READ : undefined;
  }

  /** Most variables are not meant for the gateway, so no guess is made at a misspelt one. */
  ofVariable(property: Property): Verdict | undefined {
    const words = property.key
      .toLowerCase()
      .replace(/(_\d+_?|\[\d+\])$/, '')
      .split(/[-_.[\]]/)
      .filter(Boolean);
    if (isServiceLink(property) || OTHERS_VARIABLE.test(property.key)) return undefined;
    const known =
      words.length > MAX_WORDS ? undefined : findKnownVariable(words, (key) => this.#applies(key, property));
    if (this.#isNoSetting(property, known?.key)) return undefined;
    if (known !== undefined) return judgeKnown(this.#environment, known.written, known.key);
    return bearsOnGateway(words) ? NOT_READ : undefined;
  }

  /** Of a `-D` option, Vinz reads only the JVM's own keys, and Jasypt's. */
  ofJvmOption(property: Property): Verdict | undefined {
    const written = elementsOf(withoutIndex(property.key));
    const known = findKnown(written, (key) => this.#applies(key, property));
    const isRead = known !== undefined && (known.rule === undefined || known.rule.judge !== undefined);
    if (isRead && (JVMS.test(dotted(written)) || written[0] === 'jasypt')) return undefined;
    const isGuard = /^(spring\.)?security\.|^keycloak\./.test(property.key);
    return isRead || isGuard
      ? warning('has no effect as a JVM option; give it as an argument, --key=value')
      : this.ofKey(property);
  }

  #applies({ rule, value }: KnownKey, property: Property): boolean {
    if (rule?.ifOff?.some((key) => !isOff(this.#environment, key))) return false;
    if (rule?.when?.(this.#environment) === false) return false;
    if (value === undefined) return true;
    const text = textOf(this.#environment, property);
    const wanted = boolean.parse(value);
    return wanted === null ? relax(text) === relax(value) : boolean.parse(text) === wanted;
  }

  /**
   * Whether it is no setting, but only fills a placeholder, or is an empty parent such as `eureka.client:`.
   */
  #isNoSetting(property: Property, known: KnownKey | undefined): boolean {
    if (known !== undefined && known.elements.at(-1) !== '**') return false;
    return property.value === '' || (this.#referenced.has(property) && !SURELY_SPRINGS.test(property.key));
  }
}

function jvmOptionsIn({ key: variable, value: options }: Property): Property[] {
  if (!JVM_OPTION_VARIABLES.includes(variable)) return [];
  return Array.from(options.matchAll(/(?<!\S)["']?-D([^\s=]+)=(\S*)/g), ([, key = '', value = '']) => ({
    key,
    value,
    origin: { source: variable },
  }));
}

/** Makes one finding of those that say the same about one file. It names each key, and a list once. */
function grouped(findings: readonly (Verdict & { readonly place: Property })[]): Finding[] {
  const groups = new Map<string, { readonly first: Finding; readonly keys: Set<string> }>();
  for (const finding of findings) {
    const { level, text, place } = finding;
    const cause = [place.origin.source, level, text].join('\n');
    if (!groups.has(cause)) groups.set(cause, { first: finding, keys: new Set() });
    groups.get(cause)!.keys.add(shownKey(place.key.split(/\[\d+\]/)[0]!));
  }
  return Array.from(groups.values(), ({ first, keys }) => {
    const others = [...keys].slice(1);
    return others.length === 0
      ? first
      : { ...first, text: `${first.text} (so too for ${others.join(', ')})` };
  });
}

/** Finds keys that are misspelt, misplaced or not read. It stays quiet about those of other libraries. */
export function* lintKeys(environment: Environment): Sliced<Finding[]> {
  const judge = new KeyJudge(environment);
  const findings: (Verdict & { readonly place: Property })[] = [];
  const record = (place: Property, verdict: Verdict | undefined): void => {
    if (verdict !== undefined) findings.push({ ...verdict, place });
  };
  for (const source of environment.sources) {
    for (const property of source.properties()) {
      yield;
      record(
        property,
        source instanceof VariablesSource ? judge.ofVariable(property) : judge.ofKey(property),
      );
      for (const option of jvmOptionsIn(property)) record(option, judge.ofJvmOption(option));
    }
  }
  return grouped(findings);
}
