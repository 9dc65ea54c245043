import { memoized } from '../../common/memo.js';
import { ConfigError } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { text, textThat } from '../../config/formats.js';
import { lettersOf } from '../../config/property-name.js';
import { type Finder, SettingsGroup, optional, setting } from '../../config/settings-group.js';
import type { Property } from '../../config/sources/property-source.js';
import { POLICY_PREFIX, type RoutePolicy } from '../../routing/policies.js';
import { mediumOf } from './media.js';
import { Template, VARIABLE_NAMES } from './template.js';

export const templateSettings = new SettingsGroup(`${POLICY_PREFIX}.errors.<status>`, {
  body: optional(
    'body',
    text,
    "The body of the gateway's own error replies, with variables such as `{{message}}`. " +
      '`<status>` is a status, `4xx`, `5xx` or `default`.',
  ),
  contentType: setting(
    'content-type',
    textThat('a type of JSON, HTML, XML or plain text, in UTF-8', (type) => mediumOf(type) !== undefined),
    'application/json',
    'Its type, which decides how values are escaped.',
  ),
});

const SELECTOR = /^([45](\d\d|xx)|default)$/;

/** By status, class or `default`. An entry without a template stands for Spring Boot's shape. */
type Templates = ReadonlyMap<string, Template | undefined>;

/** `${path}` is an easy slip for `{{path}}`, and would show callers the variable PATH. */
function refusePlaceholderSlips(environment: Environment, body: Property): void {
  const name =
    VARIABLE_NAMES.find((each) => body.value.includes(`\${${each}}`)) ??
    environment.resolve(body).unresolved[0];
  if (name === undefined) return;
  const remedy = VARIABLE_NAMES.includes(name)
    ? `write {{${name}}}`
    : `nothing sets that key, and variables are written as {{message}}`;
  throw new ConfigError(body, `has \${${name}}, which is Spring's placeholder for a key; ${remedy}`);
}

function bindTemplate(environment: Environment, find: Finder): Template | undefined {
  const [place] = find('body') ?? [];
  if (place === undefined) throw new ConfigError(find('content-type')![0], 'needs body beside it');
  refusePlaceholderSlips(environment, place);
  const { body, contentType } = templateSettings.bind(environment, find);
  return body ? new Template(body, contentType, place) : undefined;
}

/** `keys` are those below one `errors`, the strongest first. */
function bindTemplates(environment: Environment, keys: ReturnType<Environment['below']>): Templates {
  const bySelector = new Map<string, Map<string, Property>>();
  for (const { property, rest } of keys) {
    const [selector = '', ...key] = rest.map((element) => element.toLowerCase());
    const letters = lettersOf(key.join(''));
    if (key[0] === 'body' && key.length > 1)
      throw new ConfigError(
        property,
        'is part of a template that YAML has read as a map or a list; put it in quotes',
      );
    if (letters !== 'body' && letters !== 'contenttype') continue;
    if (!SELECTOR.test(selector))
      throw new ConfigError(property, 'must name a status from 400 to 599, or 4xx, 5xx or default');
    const written = bySelector.get(selector) ?? new Map<string, Property>();
    if (!written.has(letters)) written.set(letters, property);
    bySelector.set(selector, written);
  }
  const templates = new Map<string, Template | undefined>();
  for (const [selector, written] of bySelector) {
    const find: Finder = (key) => {
      const property = written.get(lettersOf(key));
      return property && [property];
    };
    templates.set(selector, bindTemplate(environment, find));
  }
  return templates;
}

/** The route's own templates, and then the default ones. Undefined if there are none. */
export const templatesOf = memoized((policy: RoutePolicy): readonly Templates[] | undefined => {
  const ranks = policy.below('errors').map((keys) => bindTemplates(policy.environment, keys));
  return ranks.some(({ size }) => size > 0) ? ranks : undefined;
});

export function templateFor(policy: RoutePolicy, status: number): Template | undefined {
  const selectors = [String(status), `${Math.floor(status / 100)}xx`, 'default'];
  for (const templates of templatesOf(policy) ?? []) {
    const selector = selectors.find((each) => templates.has(each));
    if (selector !== undefined) return templates.get(selector);
  }
  return undefined;
}
