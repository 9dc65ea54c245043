// What makes a class suspect when the code that it builds on cannot be seen.
import { memoized } from '../../common/memo.js';
import { isFrameworkClass, isUnrelatedToRequests } from './frameworks.js';
import { classes } from './class-patterns.js';
import { type ClassModel, simpleNameOf } from './model.js';

const GUARD_NOUNS =
  'Filter|FilterFactory|Interceptor|Valve|Guard|Firewall|Authenticator|Authorizer|RouteLocator';
const GUARD_NAME = new RegExp(`(${GUARD_NOUNS})(Base|Adapter|Bean|Support|Template|Impl|V?\\d+)?$`);
const SECURITY_WORD = /Security|Auth(?!or(?!i))|Sso|SSO|Jwt|JWT|ResourceServer|Keycloak|Shiro/;
const CONFIGURATION_NAME = /(Config|Configuration|Configurer|Adapter)(Base|Support)?$/;
const GUARD_WORD = /Filter|Guard|Firewall|Cors|Token|Login|Permission|Access|Limit|Gate/;
const GUARD_METHODS = new Set([
  'filterType',
  'filterOrder',
  'shouldFilter',
  'doFilter',
  'doFilterInternal',
  'preHandle',
  'isAccessAllowed',
  'onAccessDenied',
]);

/** What a guard is handed. */
export const REQUEST_TYPES =
  classes(`(javax|jakarta).servlet.(ServletRequest|FilterChain|http.HttpServletRequest)
  com.netflix.zuul.context.RequestContext ~.web.server.ServerWebExchange
  org.apache.catalina.connector.Request`);

/** Whether it is named as filters and their like are. */
export function looksLikeFilter(type: string): boolean {
  return !isUnrelatedToRequests(type) && GUARD_NAME.test(simpleNameOf(type));
}

/** As a base class, one that is named like a security configuration is suspect too. */
export function looksLikeGuard(type: string): boolean {
  const name = simpleNameOf(type);
  return looksLikeFilter(type) || (CONFIGURATION_NAME.test(name) && SECURITY_WORD.test(name));
}

/** Such as a company's `@EnableTokenChecks`. */
export function looksLikeGuardAnnotation(type: string): boolean {
  const name = simpleNameOf(type);
  return (
    !isFrameworkClass(type) &&
    name.startsWith('Enable') &&
    (SECURITY_WORD.test(name) || GUARD_WORD.test(name))
  );
}

export const hasGuardMethod = memoized((model: ClassModel) =>
  model.methods.some(({ name }) => GUARD_METHODS.has(name)),
);

export const handlesRequests = memoized((model: ClassModel) =>
  model.methods.some(
    ({ parameters, calls }) =>
      parameters.some((type) => REQUEST_TYPES.test(type)) ||
      calls.includes('getCurrentContext') ||
      calls.includes('setSendZuulResponse'),
  ),
);
