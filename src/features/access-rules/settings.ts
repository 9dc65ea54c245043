import { METHODS } from 'node:http';
import { messageOf } from '../../common/errors.js';
import { memoized } from '../../common/memo.js';
import { ConfigError, type Place } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { type Format, listOf, oneOf, patternListOf, text } from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';
import { type ListItem, bindStrictList } from '../../config/strict-list.js';
import { AntPattern, patternFault } from '../../routing/ant-pattern.js';
import { evaluate } from './evaluate.js';
import { type Expression, checksOf, parseExpression } from './expression.js';

export const RULES_KEY = 'vinz.security.rules';

const rootedPattern: Format<string> = {
  ...text,
  expected: 'an Ant pattern that starts with /',
  accepts: (value): value is string => typeof value === 'string' && /^\/(?!.*\$\{)/s.test(value),
};
const method = { ...oneOf(...METHODS), expected: 'an HTTP method' };

export const ruleSettings = new SettingsGroup(`${RULES_KEY}.<n>`, {
  paths: setting(
    'path',
    patternListOf(rootedPattern),
    [],
    'The paths that the rule is for, prefix included.',
  ),
  methods: optional('methods', listOf(method), 'The methods that it is for; all if unset.'),
  access: setting('access', text, '', "Who may pass, such as `permitAll` or `hasRole('ADMIN')`."),
});

/** One line of a Spring Security chain, for one pattern. An item with several paths makes one for each. */
export interface AccessRule {
  /** Such as `vinz.security.rules[2]`. */
  readonly key: string;
  readonly place: Place;
  readonly pattern: AntPattern;
  /** Undefined for all. */
  readonly methods: readonly string[] | undefined;
  readonly access: string;
  readonly expression: Expression;
  /** Whether it looks at who the caller is. */
  readonly asksForUser: boolean;
  readonly asksForAddress: boolean;
  /** Whether it lets in a caller without credentials, from any address. */
  readonly isPublic: boolean;
}

function rulesOfItem(item: ListItem<ValuesOf<typeof ruleSettings>>): AccessRule[] {
  const { paths, methods, access } = item.values;
  const refusal = (field: string, reason: string): ConfigError =>
    new ConfigError(item.placeOf(field), reason);
  if (paths.length === 0) throw refusal('path', 'this rule needs a path; /** stands for any request');
  if (methods?.length === 0) throw refusal('methods', 'is empty; leave it out for a rule on all methods');
  if (access === '')
    throw refusal(
      'access',
      'this rule needs an access, such as permitAll; in YAML, put one with a # in quotes',
    );
  const fault = paths.map(patternFault).find(Boolean);
  if (fault !== undefined) throw refusal('path', fault);
  let expression: Expression;
  try {
    expression = parseExpression(access);
  } catch (error) {
    throw refusal('access', messageOf(error));
  }
  const kinds = checksOf(expression).map(({ kind }) => kind);
  return paths.map((path) => ({
    key: item.key,
    place: item.placeOf('access'),
    pattern: new AntPattern(path),
    methods,
    access,
    expression,
    asksForUser: kinds.some((kind) => kind !== 'constant' && kind !== 'address'),
    asksForAddress: kinds.includes('address'),
    isPublic: evaluate(expression, { user: 'anonymous' }) === true,
  }));
}

/** In their order. It throws a ConfigError for any that cannot be read. */
export const rulesOf = memoized((environment: Environment): readonly AccessRule[] =>
  bindStrictList(environment, RULES_KEY, ruleSettings).flatMap(rulesOfItem),
);

/** Such as `POST /auth/**`. */
export function requestsOf({ methods, pattern }: AccessRule): string {
  return methods === undefined ? pattern.text : `${methods.join('|')} ${pattern.text}`;
}
