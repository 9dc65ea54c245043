import { Failure } from '../../common/failure.js';
import { memoized } from '../../common/memo.js';
import type { Exchange, User } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import { type AntPattern, matchesInAnySpelling, matchesInEverySpelling } from '../../routing/ant-pattern.js';
import { targetAt } from '../../routing/request-target.js';
import { type AccessRules, isCatchAll, namesActuator } from '../access-rules/ruling.js';
import type { FeatureContext } from '../feature.js';
import { type AuthorityMapping, withAuthorities } from './authorities.js';
import { BasicUsers } from './basic-users.js';
import type { BearerTokens } from './bearer-tokens.js';
import type { Boot1Basic } from './boot1.js';
import { claimAt, headerValueOf } from './claims.js';
import type { HashedPasswords } from './hashed-passwords.js';
import { accessOf, asksForCredentials } from './policy.js';
import type { SecuritySettings } from './settings.js';

/** Some servers read `X_User` as `X-User`. */
const headerKey = (name: string): string => name.toLowerCase().replaceAll('_', '-');

function relaysToken({ policy, route, snapshot }: Exchange): boolean {
  const isListed = (names: readonly string[] = []): boolean =>
    names.some((name) => name.toLowerCase() === 'authorization');
  return (
    accessOf(policy).tokenRelay ??
    !(isListed(route?.definition.sensitiveHeaders) || isListed(snapshot.settings.zuul.ignoredHeaders))
  );
}

function relaysLogin(exchange: Exchange): boolean {
  return (
    accessOf(exchange.policy).tokenRelay ??
    (exchange.route?.definition.relaysLogin !== false && relaysToken(exchange))
  );
}

/**
 * A public path opens the actuator only if it spells out the base path, or opens everything. One for all
 * `.js` files was meant for routes.
 */
export function opensActuator(pattern: AntPattern, basePath: string): boolean {
  return isCatchAll(pattern) || namesActuator(pattern, basePath);
}

/** What checks credentials, and remembers those that have passed. It outlives a refresh. */
export interface Checkers {
  readonly tokens: BearerTokens | undefined;
  readonly hashes: HashedPasswords;
}

/** What a request needs of its caller. */
interface Demand {
  /** If so, a caller may come without credentials. Any that it brings must still be good. */
  readonly isOptional: boolean;
  readonly scopes: readonly string[];
}

/** Lets in only callers with a good token or password, and tells the service who they are. */
export class AuthenticationFilter implements EngineFilter {
  readonly name = 'AuthenticationFilter';
  readonly type = 'pre';
  readonly order = -50;
  readonly unrouted = 'guards';
  readonly #publicPaths: readonly AntPattern[];
  readonly #publicEndpoints: readonly AntPattern[];
  readonly #tokens: BearerTokens | undefined;
  readonly #basic: BasicUsers | undefined;
  readonly #rules: AccessRules | undefined;
  readonly #authorities: AuthorityMapping;
  readonly #boot1Basic: Boot1Basic | undefined;
  /** Whether tokens or a login guard the routes, which Boot 1's password then does not. */
  readonly #usesOAuth: boolean;
  /** Those of every route, since one service may be behind several. */
  readonly #claimHeaders: ReadonlySet<string>;
  /** A token's user is remembered, and its authorities with it. */
  readonly #tokenUser = memoized((user: User) =>
    withAuthorities(user, this.#authorities, this.#tokens!.settings.source.kind === 'user-info'),
  );

  constructor(
    { accounts, authorities, publicPaths, boot1Basic, loginKeys }: SecuritySettings,
    { tokens, hashes }: Checkers,
    rules: AccessRules | undefined,
    { management, policies }: FeatureContext['settings'],
  ) {
    this.#publicPaths = publicPaths;
    this.#publicEndpoints = publicPaths.filter((pattern) => opensActuator(pattern, management.basePath));
    this.#tokens = tokens;
    this.#boot1Basic = boot1Basic;
    this.#usesOAuth = tokens !== undefined || loginKeys.length > 0;
    this.#basic = accounts.length > 0 ? new BasicUsers(accounts, hashes) : undefined;
    this.#rules = rules;
    this.#authorities = authorities;
    const claimHeaders = policies.all.flatMap((policy) => accessOf(policy).claimHeaders);
    this.#claimHeaders = new Set(claimHeaders.map(({ name }) => headerKey(name)));
  }

  run(exchange: Exchange): Promise<void> | void {
    this.#removeClaimHeaders(exchange);
    const demand = this.#demandOf(exchange);
    if (demand === undefined) return undefined;
    const header = exchange.header('authorization') ?? '';
    const [start = '', written = ''] = /^(\w+) +/.exec(header) ?? [];
    const credentials = start && header.slice(start.length);
    const scheme = written.toLowerCase();
    if (scheme !== 'basic' || !this.#takesPassword(exchange))
      return this.#checkToken(exchange, demand, scheme, credentials);

    // After a wrong password, a token in the query or a session may still do.
    const proceed = (user: User | undefined): Promise<void> | void =>
      user === undefined
        ? this.#checkToken(exchange, { ...demand, isOptional: false }, scheme, credentials)
        : this.#admit(exchange, user, demand.scopes);
    const user = this.#basic!.userOf(credentials, exchange);
    return user instanceof Promise ? user.then(proceed) : proceed(user);
  }

  explain(exchange: Exchange): string {
    this.#removeClaimHeaders(exchange);
    const demand = this.#demandOf(exchange);
    if (demand === undefined) return 'Needs no credentials';
    if (demand.isOptional) return 'Needs no credentials, but checks any that are sent';
    const { scopes } = demand;
    const source = this.#tokens?.settings.source.kind;
    const ways = [
      source && `a token (checked by ${source}, and ${relaysToken(exchange) ? '' : 'not '}passed on)`,
      this.#takesPassword(exchange) && 'a password',
      exchange.login && `a login (whose token is ${relaysLogin(exchange) ? '' : 'not '}passed on)`,
    ];
    if ((source && relaysToken(exchange)) || (exchange.login && relaysLogin(exchange)))
      exchange.editHeaders().set('Authorization', 'Bearer <the token>');
    for (const { name, value } of accessOf(exchange.policy).claimHeaders)
      exchange.editHeaders().set(name, `<the claim ${value}>`);
    return (
      'Needs ' +
      `${ways.filter(Boolean).join(' or ')}${scopes.length > 0 ? `, with the scopes ${scopes.join(', ')}` : ''}`
    );
  }

  guardsEndpoint(path: string): boolean {
    if (this.#boot1Basic && !this.#usesOAuth) return false;
    const isLeftToRules = ['GET', 'POST'].some(
      (method) => this.#rules?.endpointRuling(method, targetAt(path)).isDecided,
    );
    return !isLeftToRules && !this.#publicEndpoints.some((pattern) => pattern.matches(path));
  }

  #checkToken(exchange: Exchange, demand: Demand, scheme: string, credentials: string): Promise<void> | void {
    const token = scheme === 'bearer' ? credentials : this.#tokenInQuery(exchange);
    if (this.#tokens === undefined || !token) return this.#checkSession(exchange, demand, scheme);
    const admit = (user: User): void => this.#admit(exchange, this.#tokenUser(user), demand.scopes, token);
    try {
      const user = this.#tokens.userOf(token, exchange.snapshot);
      if (!(user instanceof Promise)) return admit(user);
      return user.then(admit, (error: unknown) => this.#challenge(exchange, error, true));
    } catch (error) {
      return this.#challenge(exchange, error, true);
    }
  }

  /** The last way to know a caller. */
  #checkSession(exchange: Exchange, { isOptional, scopes }: Demand, scheme: string): Promise<void> | void {
    const { login } = exchange;
    const withoutUser = (): void => {
      if (isOptional || (!scheme && login?.challenge(exchange))) return;
      const why = scheme ? 'These credentials are not accepted' : 'Credentials are needed';
      this.#challenge(exchange, new Failure('unauthenticated', why), false);
    };
    if (login === undefined) return withoutUser();
    return login.identify(exchange).then((session) => {
      if (session === undefined) return withoutUser();
      const user = withAuthorities(session.user, this.#authorities, true);
      if (relaysLogin(exchange)) return this.#admit(exchange, user, scopes, session.accessToken);
      // Nothing has checked the caller's own header.
      exchange.editHeaders().delete('authorization');
      return this.#admit(exchange, user, scopes);
    });
  }

  /** Beside tokens, Boot 1's password is for the actuator alone. */
  #takesPassword({ forActuator }: Exchange): boolean {
    return this.#basic !== undefined && (forActuator || !this.#boot1Basic || !this.#usesOAuth);
  }

  /** Whether it needs credentials where no policy says. Only Boot 1's password guards less than all. */
  #isGuardedByDefault(exchange: Exchange): boolean {
    if (this.#boot1Basic === undefined || this.#usesOAuth) return true;
    if (exchange.forActuator) return exchange.needsRole;
    const { paths } = this.#boot1Basic;
    // A pattern may name the servlet's path, which the target has lost.
    if (exchange.viaServlet) return paths.length > 0;
    return [exchange, ...exchange.otherMatches].some(({ target }) => matchesInAnySpelling(paths, target));
  }

  /** Undefined if its credentials are not even looked at. */
  #demandOf(exchange: Exchange): Demand | undefined {
    const withoutRules = this.#scopesNeeded(exchange, this.#isGuardedByDefault(exchange));
    const ruling = this.#rules?.rulingOf(exchange);
    if (ruling === undefined) return withoutRules && { isOptional: false, scopes: withoutRules };
    // A rule takes the place of the default, and not of what a route's own keys ask for.
    const scopes = ruling.isDecided ? this.#scopesNeeded(exchange, exchange.needsRole) : withoutRules;
    if (scopes !== undefined || this.#rules!.admits(exchange, 'anonymous') !== true)
      return { isOptional: false, scopes: scopes ?? [] };
    const asksForUser = withoutRules !== undefined || ruling.rules.some((rule) => rule.asksForUser);
    return asksForUser ? { isOptional: true, scopes: [] } : undefined;
  }

  /** By the routes' policies and the public paths. Undefined if those ask for no credentials at all. */
  #scopesNeeded(exchange: Exchange, byDefault: boolean): readonly string[] | undefined {
    const publicPaths = exchange.forActuator ? this.#publicEndpoints : this.#publicPaths;
    const isPublic = matchesInEverySpelling(publicPaths, exchange.target);
    // A local path that is listed is public. A listed route's path does not open another route's target.
    if (isPublic && exchange.route === undefined) return undefined;
    const others = exchange.otherMatches.filter(
      ({ target }) => !isPublic || !matchesInEverySpelling(publicPaths, target),
    );
    const policies = [...(isPublic ? [] : [exchange.policy]), ...others.map(({ route }) => route.policy)];
    const guarding = policies.filter((policy) => asksForCredentials(policy, byDefault)).map(accessOf);
    return guarding.length <= 1
      ? guarding[0]?.scopes
      : [...new Set(guarding.flatMap(({ scopes }) => scopes))];
  }

  #removeClaimHeaders(exchange: Exchange): void {
    const isClaimHeader = (name: string): boolean => this.#claimHeaders.has(headerKey(name));
    if (this.#claimHeaders.size > 0 && Object.keys(exchange.request.headers).some(isClaimHeader))
      exchange.editHeaders().deleteWhere(isClaimHeader);
  }

  #tokenInQuery({ target }: Exchange): string | undefined {
    return this.#tokens?.settings.inQuery
      ? (new URLSearchParams(target.query).get('access_token') ?? undefined)
      : undefined;
  }

  #admit(exchange: Exchange, user: User, scopes: readonly string[], token?: string): void {
    exchange.user = user;
    if (!scopes.every((scope) => user.scopes.includes(scope))) {
      exchange.responseHeaders.push(
        'WWW-Authenticate',
        `Bearer error="insufficient_scope", scope="${scopes.join(' ')}"`,
      );
      throw new Failure('forbidden', `This needs a token with the scopes ${scopes.join(', ')}`);
    }
    // Setting it also removes any second Authorization header, which nothing has checked.
    if (token !== undefined && relaysToken(exchange))
      exchange.editHeaders().set('Authorization', `Bearer ${token}`);
    else if (token !== undefined) exchange.editHeaders().delete('authorization');
    if (token !== undefined && !relaysToken(exchange) && this.#tokenInQuery(exchange) !== undefined)
      (exchange.query ??= new URLSearchParams(exchange.target.query)).delete('access_token');
    for (const { name, value: claim } of accessOf(exchange.policy).claimHeaders) {
      const value = headerValueOf(claimAt(user.claims, claim));
      if (value !== undefined) exchange.editHeaders().set(name, value);
    }
  }

  #challenge(exchange: Exchange, error: unknown, hadToken: boolean): never {
    const { responseHeaders } = exchange;
    if (error instanceof Failure && error.outcome === 'unauthenticated') {
      if (this.#tokens)
        responseHeaders.push('WWW-Authenticate', hadToken ? 'Bearer error="invalid_token"' : 'Bearer');
      if (this.#takesPassword(exchange) && !hadToken)
        responseHeaders.push('WWW-Authenticate', `Basic realm="${this.#boot1Basic?.realm ?? 'Realm'}"`);
    }
    throw error;
  }
}
