import { Failure } from '../../common/failure.js';
import { memoized } from '../../common/memo.js';
import type { Exchange, User } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import { type AntPattern, matchesInEverySpelling, segmentsOf } from '../../routing/ant-pattern.js';
import type { RequestTarget } from '../../routing/request-target.js';
import { readingsOf } from '../../routing/spellings.js';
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

/**
 * A public path opens the actuator only if it spells out the base path, or opens everything. One for all
 * `.js` files was meant for routes.
 */
export function opensActuator({ text, literals }: AntPattern, basePath: string): boolean {
  return text === '/**' || literals.length >= Math.max(segmentsOf(basePath).length, 1);
}

/** For patterns that guard: a path counts if any origin could read it as one that does. */
function matchesInAnySpelling(patterns: readonly AntPattern[], target: RequestTarget): boolean {
  const readings = readingsOf(target.rawPath);
  return patterns.some(
    (pattern) =>
      pattern.matches(target.path) ||
      pattern.matches(target.plainPath) ||
      readings.some((reading) => pattern.matchesReading(reading)),
  );
}

/** What checks credentials, and remembers those that have passed. It outlives a refresh. */
export interface Checkers {
  readonly tokens: BearerTokens | undefined;
  readonly hashes: HashedPasswords;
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
  readonly #boot1Basic: Boot1Basic | undefined;
  /** Whether tokens or a login guard the routes, which Boot 1's password then does not. */
  readonly #usesOAuth: boolean;
  /** Those of every route, since one service may be behind several. */
  readonly #claimHeaders: ReadonlySet<string>;
  readonly #authorities: AuthorityMapping;
  /** A token's user is remembered, and its authorities with it. */
  readonly #tokenUser = memoized((user: User) =>
    withAuthorities(user, this.#authorities, this.#tokens!.settings.source.kind === 'user-info'),
  );

  constructor(
    { accounts, authorities, publicPaths, boot1Basic, loginKeys }: SecuritySettings,
    { tokens, hashes }: Checkers,
    { management, policies }: FeatureContext['settings'],
  ) {
    this.#publicPaths = publicPaths;
    this.#publicEndpoints = publicPaths.filter((pattern) => opensActuator(pattern, management.basePath));
    this.#tokens = tokens;
    this.#boot1Basic = boot1Basic;
    this.#usesOAuth = tokens !== undefined || loginKeys.length > 0;
    this.#basic = accounts.length > 0 ? new BasicUsers(accounts, hashes) : undefined;
    this.#authorities = authorities;
    const claimHeaders = policies.all.flatMap((policy) => accessOf(policy).claimHeaders);
    this.#claimHeaders = new Set(claimHeaders.map(({ name }) => headerKey(name)));
  }

  run(exchange: Exchange): Promise<void> | void {
    this.#removeClaimHeaders(exchange);
    const scopes = this.#scopesNeeded(exchange);
    if (scopes === undefined) return undefined;
    const [, scheme = '', credentials = ''] =
      /^(\w+) +(.*)$/.exec(exchange.header('authorization') ?? '') ?? [];
    const isBasic = scheme.toLowerCase() === 'basic' && this.#takesPassword(exchange);
    const proceed = (user: User | undefined): Promise<void> | void =>
      user === undefined
        ? this.#checkToken(exchange, scopes, scheme, credentials)
        : this.#admit(exchange, user, scopes);
    const user = isBasic ? this.#basic!.userOf(credentials, exchange) : undefined;
    return user instanceof Promise ? user.then(proceed) : proceed(user);
  }

  #checkToken(
    exchange: Exchange,
    scopes: string[],
    scheme: string,
    credentials: string,
  ): Promise<void> | void {
    const token = scheme.toLowerCase() === 'bearer' ? credentials : this.#tokenInQuery(exchange);
    if (this.#tokens === undefined || !token) {
      const refuse = (): never => {
        const why = scheme ? 'These credentials are not accepted' : 'Credentials are needed';
        return this.#challenge(exchange, new Failure('unauthenticated', why), false);
      };
      const { login } = exchange;
      if (login === undefined) return refuse();
      return login.identify(exchange).then((session) => {
        if (session !== undefined)
          this.#admit(
            exchange,
            withAuthorities(session.user, this.#authorities, true),
            scopes,
            session.accessToken,
          );
        else if (scheme || !login.challenge(exchange)) refuse();
      });
    }
    try {
      const user = this.#tokens.userOf(token, exchange.snapshot);
      if (!(user instanceof Promise)) return this.#admit(exchange, this.#tokenUser(user), scopes, token);
      return user.then(
        (checked) => this.#admit(exchange, this.#tokenUser(checked), scopes, token),
        (error: unknown) => this.#challenge(exchange, error, true),
      );
    } catch (error) {
      return this.#challenge(exchange, error, true);
    }
  }

  explain(exchange: Exchange): string {
    this.#removeClaimHeaders(exchange);
    const scopes = this.#scopesNeeded(exchange);
    if (scopes === undefined) return 'Needs no credentials';
    const source = this.#tokens?.settings.source.kind;
    const ways = [
      source && `a token (checked by ${source}, and ${relaysToken(exchange) ? '' : 'not '}passed on)`,
      this.#takesPassword(exchange) && 'a password',
      exchange.login && `a login (whose token is ${relaysToken(exchange) ? '' : 'not '}passed on)`,
    ];
    if ((source || exchange.login) && relaysToken(exchange))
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
    return !this.#publicEndpoints.some((pattern) => pattern.matches(path));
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

  /** Undefined if it needs no credentials at all. */
  #scopesNeeded(exchange: Exchange): string[] | undefined {
    const publicPaths = exchange.forActuator ? this.#publicEndpoints : this.#publicPaths;
    const isPublic = matchesInEverySpelling(publicPaths, exchange.target);
    // A local path that is listed is public. A listed route's path does not open another route's target.
    if (isPublic && exchange.route === undefined) return undefined;
    const others = exchange.otherMatches.filter(
      ({ target }) => !isPublic || !matchesInEverySpelling(publicPaths, target),
    );
    const policies = [...(isPublic ? [] : [exchange.policy]), ...others.map(({ route }) => route.policy)];
    const byDefault = this.#isGuardedByDefault(exchange);
    const guarding = policies.filter((policy) => asksForCredentials(policy, byDefault)).map(accessOf);
    return guarding.length === 0 ? undefined : [...new Set(guarding.flatMap(({ scopes }) => scopes))];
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
