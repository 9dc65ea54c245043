// The kinds of code that decide who may pass. `kinds.ts` has them in its table.
import { classes } from './class-patterns.js';
import type { Kind } from './kind.js';

const WEB_SECURITY = '~.security.config.annotation.web';
const OLD_OAUTH = '~.security.oauth2.config.annotation.web.configuration';

export const SECURITY_KEYS = 'the keys for authentication and vinz.security.rules, or a filter';

/** It takes the place of Spring Security's default rules. */
export const SECURITY_RULES: Kind = {
  name: 'security configuration',
  replacement: SECURITY_KEYS,
  mayGuard: true,
  configuresSecurity: true,
  types:
    classes(`${WEB_SECURITY}.configuration.WebSecurityConfigurerAdapter ${WEB_SECURITY}.WebSecurityConfigurer
    ~.security.web.(|Default)SecurityFilterChain ~.security.web.server.(|Matcher)SecurityWebFilterChain
    ${OLD_OAUTH}.(Resource|Authorization)ServerConfigur(er|erAdapter|ation)
    org.keycloak.adapters.springsecurity.config.KeycloakWebSecurityConfigurerAdapter`),
  annotations: classes(`${OLD_OAUTH}.Enable(Resource|Authorization)Server
    ~.boot.autoconfigure.security.oauth2.client.EnableOAuth2Sso
    ~.cloud.security.oauth2.(sso.EnableOAuth2Sso|resource.EnableOAuth2Resource)`),
};

/** It adds to Spring Security's rules, or belongs to another framework. */
export const SECURITY: Kind = {
  name: 'security configuration',
  replacement: SECURITY_KEYS,
  mayGuard: true,
  types:
    classes(`${WEB_SECURITY}.configuration.WebSecurityCustomizer ${WEB_SECURITY}.configurers.**.*Configurer
    ~.security.config.annotation.SecurityConfigurer(|Adapter) ~.security.web.FilterChainProxy
    ~.security.web.context.AbstractSecurityWebApplicationInitializer
    org.apache.shiro.spring.web.ShiroFilterFactoryBean org.apache.shiro.spring.web.config.*Shiro*
    org.apache.shiro.web.mgt.*WebSecurityManager org.keycloak.adapters.**.Keycloak*ConfigResolver`),
  annotations: classes(`${WEB_SECURITY}.(configuration.EnableWebSecurity|reactive.EnableWebFluxSecurity)
    ${WEB_SECURITY}.servlet.configuration.EnableWebMvcSecurity
    org.keycloak.adapters.springsecurity.KeycloakConfiguration`),
  parameters:
    classes(`${WEB_SECURITY}.builders.(Http|Web)Security ${WEB_SECURITY}.configurers.*Configurer$*Registry
    ~.security.config.web.server.ServerHttpSecurity`),
};

/** It decides who passes, even under rules that keys alone have set. */
export const ACCESS_CHECK: Kind = {
  name: 'check of credentials or access',
  replacement: SECURITY_KEYS,
  mayGuard: true,
  types: classes(`~.security.authentication(|.dao).*Authentication(Provider|Manager|ManagerResolver)
    ~.security.core.userdetails.(|Reactive|MapReactive)UserDetailsService
    ~.security.provisioning.*UserDetailsManager
    ~.security.access(|.vote).*(AccessDecisionManager|Voter) ~.security.authorization.*AuthorizationManager
    ~.security.web.access.intercept.*SecurityMetadataSource ~.security.web.firewall.*Firewall
    ~.security.oauth2.jwt.*JwtDecoder ~.security.oauth2.core.*OAuth2TokenValidator
    ~.security.oauth2.server.resource.(introspection.*Introspector|web.*BearerTokenResolver)
    ~.security.oauth2.provider.token.(*TokenServices|TokenStore)
    ~.security.oauth2.provider.token.store.**.*TokenStore
    ~.security.oauth2.provider.token.store.(JwtAccessTokenConverter|*Verifier)
    ~.boot.autoconfigure.security.oauth2.resource.UserInfoTokenServices
    ~.security.config.annotation.authentication.**.GlobalAuthenticationConfigurerAdapter
    org.apache.shiro.realm.**.*Realm`),
  parameters: classes('~.security.config.annotation.authentication.builders.AuthenticationManagerBuilder'),
};
