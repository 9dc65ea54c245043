// What a rate limiter tells callers apart by. In Spring that is a bean, and here a key with the bean's name.
import { cookieOf } from '../../../common/cookies.js';
import type { Environment } from '../../../config/environment.js';
import { isHeaderName, listOf, textThat } from '../../../config/formats.js';
import { childKey, relax } from '../../../config/property-name.js';
import { SettingsGroup, optional } from '../../../config/settings-group.js';
import { foldPath } from '../../../routing/spellings.js';
import type { StepContext } from '../context.js';
import { parametersOf } from '../query.js';
import type { Arguments } from '../reading/arguments.js';
import type { RouteRun } from '../running/route-run.js';

const PREFIX = 'vinz.key-resolvers';
const SPRINGS_OWN = 'principalNameKeyResolver';

/** Gives undefined, or an empty text, if the request has none. */
type Reader = (run: RouteRun, name: string) => string | undefined;

function hostNameOf({ exchange, filters }: RouteRun): string {
  const { host } = filters.forwarding.authorityOf(exchange.request);
  return host.toLowerCase().replace(/\.?(:\d*)?$/, '');
}

const PLAIN = new Map<string, Reader>([
  ['address', ({ exchange, filters }) => filters.forwarding.addressOf(exchange.request)],
  ['user', ({ exchange }) => exchange.user?.name],
  // No spelling of a path has a bucket of its own.
  ['path', ({ path }) => foldPath(path) || '/'],
  ['method', ({ exchange }) => exchange.request.method],
  ['host', hostNameOf],
  ['all', () => 'all'],
]);

const NAMED = new Map<string, Reader>([
  ['header', ({ exchange }, name) => exchange.header(name.toLowerCase())],
  ['query', ({ exchange }, name) => parametersOf(exchange.outgoingQuery).get(name)?.[0]],
  ['cookie', ({ exchange }, name) => cookieOf(exchange.header('cookie'), name)],
  ['claim', ({ exchange }, name) => JSON.stringify(exchange.user?.claims[name] ?? undefined)],
]);

/** The words of `zuul.ratelimit` for the same things. */
const OTHER_WORDS = new Map([
  ['origin', 'address'],
  ['url', 'path'],
  ['httpmethod', 'method'],
  ['httpheader', 'header'],
]);

/** Gives undefined for a request that has no key. */
export type KeyResolver = (run: RouteRun) => string | undefined;

/** Undefined unless the text is `word` or `word=name`. */
function sourceOf(written: string): KeyResolver | undefined {
  const [word = '', name] = written.split(/=(.*)/s).map((part) => part.trim());
  const kind = OTHER_WORDS.get(relax(word)) ?? relax(word);
  const read = (name === undefined ? PLAIN : NAMED).get(kind);
  if (read === undefined || name === '' || /\s/.test(name ?? '')) return undefined;
  if (kind === 'header' && !isHeaderName(name!)) return undefined;
  return (run) => {
    const value = read(run, name ?? '');
    // With the kind in it, a header cannot name the bucket of someone's address.
    return value ? `${kind} ${value}` : undefined;
  };
}

const alternativesOf = (part: string): (KeyResolver | undefined)[] => part.split(/\s+or\s+/).map(sourceOf);

const WORDS =
  'address, user, path, method, host, all, header=<name>, query=<name>, cookie=<name> or claim=<name>';

export const keyResolverSettings = new SettingsGroup(PREFIX, {
  parts: optional(
    '<bean>',
    listOf(textThat(`one of ${WORDS}`, (part) => !alternativesOf(part).includes(undefined))),
    'What `key-resolver: "#{@bean}"` counts by: `address`, `user`, `path`, `method`, `host`, `all`, ' +
      '`header=<name>`, `query=<name>`, `cookie=<name>` or `claim=<name>`. A comma joins two, and `or` gives ' +
      'a second choice. The name `default` is for a filter that names no bean.',
  ),
});

function resolverOf(parts: readonly string[]): KeyResolver {
  const choices = parts.map(alternativesOf);
  return (run) => {
    const values = choices.map((sources) => sources.map((source) => source!(run)).find(Boolean));
    return values.includes(undefined) ? undefined : JSON.stringify(values);
  };
}

/** Undefined if no key has that name. */
function bindResolver(environment: Environment, name: string): KeyResolver | undefined {
  const { parts = [] } = keyResolverSettings.bind(environment, () =>
    environment.find(childKey(PREFIX, name)),
  );
  return parts.length === 0 ? undefined : resolverOf(parts);
}

/** The name in `#{@name}`. Undefined if the argument is not written. */
export function beanIn(args: Arguments, argument: string): string | undefined {
  const written = args.raw(argument);
  if (!written) return undefined;
  const name = /^#\{\s*@(['"]?)([\w$.-]+)\1\s*\}$/.exec(written)?.[2];
  if (name === undefined) throw args.error(`needs as its ${argument} a bean's name, such as "#{@name}"`);
  return name;
}

/** As in Spring, an application's only resolver is its default, and without any that is the user's name. */
function defaultResolver(args: Arguments, environment: Environment): KeyResolver {
  const names = environment.childNames(PREFIX);
  const resolver = bindResolver(environment, names.length === 1 ? names[0]! : 'default');
  if (resolver !== undefined) return resolver;
  if (names.length > 1)
    throw args.error(`names no key-resolver; set ${PREFIX}.default to what the @Primary one counted by`);
  environment.warn(
    args.step.place,
    'RequestRateLimiter names no key-resolver, so it counts by user, and a caller who has not signed in has ' +
      `no key. Set ${PREFIX}.default to user, or to what your KeyResolver bean counted by, such as address`,
  );
  return resolverOf(['user']);
}

export function keyResolverOf(args: Arguments, { environment }: StepContext): KeyResolver {
  if (args.raw('key-resolver') === '')
    environment.warn(
      args.step.place,
      `RequestRateLimiter has an empty key-resolver; in YAML, '#{@name}' needs its quotes`,
    );
  const bean = beanIn(args, 'key-resolver');
  if (bean === undefined) return defaultResolver(args, environment);
  const resolver =
    bindResolver(environment, bean) ?? (bean === SPRINGS_OWN ? resolverOf(['user']) : undefined);
  if (resolver !== undefined) return resolver;
  throw args.error(
    `names the bean ${bean}, which is Java. Set ${childKey(PREFIX, bean)} to what it counted by: ${WORDS}`,
  );
}
