import { ConfigError, type Place } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { boolean, integer, text } from '../../config/formats.js';
import { childKey } from '../../config/property-name.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import { location } from '../settings.js';

export const ruleSettings = new SettingsGroup('vinz.routes.<id>.rules.<rule>', {
  rule: optional(
    'rule',
    { ...text, shape: 'template' },
    'An expression. `<rule>` is a name, or the position in a list.',
  ),
  expectedResult: setting('expected-result', text, 'true', 'The result, as text, at which the rule matches.'),
  location: setting('location', location, '', "Where a match goes; the route's own target if unset."),
  enable: setting('enable', boolean, true, 'false passes over the rule.'),
  sortNum: setting(
    'sort-num',
    integer(-(2 ** 31)),
    0,
    'The lowest is tried first; equal ones are tried as they are written.',
  ),
});

/** An enabled rule. */
export interface RuleDefinition {
  readonly id: string;
  readonly rule: string;
  readonly expectedResult: string;
  /** Empty for the route's own. */
  readonly location: string;
  readonly secretLocation?: boolean;
  /**
   * Where it was written, if in the configuration. There a faulty one is an error; in a store it never
   * matches.
   */
  readonly place?: Place;
}

/** The rules below a route's prefix, in the order in which they are tried. */
export function bindRules(environment: Environment, prefix: string): RuleDefinition[] {
  const rules = ruleSettings.items(environment, `${prefix}.rules`).map(({ name: id, find }) => {
    const key = childKey(`${prefix}.rules`, id);
    const values = ruleSettings.bind(environment, find);
    if (!values.rule)
      throw new ConfigError(
        (environment.find(key)?.[0] ?? environment.below(key)[0]?.property)!,
        `needs ${key}.rule`,
      );
    const secretLocation = find('location')?.some((property) => environment.resolve(property).secret);
    return { ...values, id, rule: values.rule, secretLocation, place: find('rule')![0] };
  });
  return rules.filter(({ enable }) => enable).toSorted((a, b) => a.sortNum - b.sortNum);
}
