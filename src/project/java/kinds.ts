// The kinds of code that bear on requests, and the marks by which each is known.
import { classes } from './class-patterns.js';
import { GATEWAY, GATEWAY_KINDS } from './gateway-kinds.js';
import type { Kind } from './kind.js';
import { MAX_NAME_LENGTH } from './model.js';
import { ACCESS_CHECK, SECURITY, SECURITY_KEYS, SECURITY_RULES } from './security-kinds.js';

const ZUUL = '~.cloud.netflix.zuul';
const RATE_LIMIT = 'com.marcosbarbero.cloud.autoconfigure.zuul.ratelimit';

const ROUTED_FILTER = 'a filter, which runs only for routed requests';
const LOCAL_ROUTES = 'the extension localRoutes';

export const ZUUL_FILTER: Kind = {
  name: 'Zuul filter',
  replacement: 'a filter of the same name',
  mayGuard: true,
  isFilter: true,
  countsWhenCreated: true,
  types: classes(`com.netflix.zuul.(ZuulFilter|IZuulFilter)
      com.netflix.zuul.filters.(StaticResponse|SurgicalDebug)Filter
    ${ZUUL}.filters.pre.(PreDecoration|Debug|FormBodyWrapper|Servlet30Wrapper|ServletDetection)Filter
    ${ZUUL}.filters.route.(RibbonRouting|SimpleHostRouting|SendForward)Filter
    ${ZUUL}.filters.post.(SendResponse|SendError|LocationRewrite)Filter
    ${RATE_LIMIT}.filters.*RateLimit*Filter ~.cloud.security.oauth2.proxy.OAuth2TokenRelayFilter`),
};

const LOCATION_REWRITE: Kind = {
  name: 'rewriting of redirects',
  replacement: 'the key vinz.rewrite-location',
  mayGuard: true,
  beans: classes(`${ZUUL}.filters.post.LocationRewriteFilter`),
};

export const CORS: Kind = {
  name: 'CORS configuration',
  replacement: 'the keys vinz.defaults.cors.*',
  mayGuard: true,
  countsWhenCreated: true,
  types:
    classes(`~.web.filter.CorsFilter org.apache.catalina.filters.CorsFilter ~.web.cors.reactive.CorsWebFilter
    ~.web.cors(|.reactive).(|UrlBased)CorsConfigurationSource
    ~.web.cors(|.reactive).(|Default)CorsProcessor`),
  parameters: classes('~.web.(servlet.config.annotation|reactive.config).CorsRegistry'),
};

/** These hold a filter, and are none themselves. */
export const REGISTRATIONS = classes(`
  ~.boot.(web.servlet|context.embedded).(DelegatingFilterProxy|Filter)RegistrationBean
  ~.web.servlet.handler.MappedInterceptor ${GATEWAY}.filter.OrderedGatewayFilter`);

export const SERVLET_FILTER: Kind = {
  name: 'servlet filter',
  replacement: ROUTED_FILTER,
  mayGuard: true,
  isFilter: true,
  countsWhenCreated: true,
  types: classes(`(javax|jakarta).servlet.(Filter|GenericFilter|http.HttpFilter)
    ~.web.filter.(*Filter|GenericFilterBean|DelegatingFilterProxy) ~.web.multipart.support.MultipartFilter
    ~.boot.(web.servlet|context.embedded).(DelegatingFilterProxy|Filter)RegistrationBean
    ~.boot.web(|.servlet).filter.*Filter ~.security.(web|oauth2|cas|saml|saml2).**.*Filter
    ~.security.web.access.intercept.FilterSecurityInterceptor ~.session.web.http.*Filter
    org.apache.catalina.filters.(*Filter|FilterBase) org.apache.shiro.web.(servlet|filter).**.*Filter
    org.keycloak.adapters.**.*Filter org.eclipse.jetty.servlets.*Filter com.netflix.zuul.context.*Filter`),
  annotations: classes('(javax|jakarta).servlet.annotation.WebFilter'),
};

export const INTERCEPTOR: Kind = {
  name: 'handler interceptor',
  replacement: ROUTED_FILTER,
  mayGuard: true,
  isFilter: true,
  countsWhenCreated: true,
  types:
    classes(`~.web.servlet.(|Async)HandlerInterceptor ~.web.servlet.(handler|i18n|mvc).*Interceptor(|Adapter)
    ~.web.context.request.(|Async)WebRequestInterceptor`),
  parameters: classes('~.web.servlet.config.annotation.InterceptorRegistry'),
};

export const CONTROLLER: Kind = {
  name: 'controller',
  replacement: LOCAL_ROUTES,
  mayGuard: false,
  types: classes(`~.web.servlet.mvc.(|Abstract)Controller ~.web.HttpRequestHandler
    ~.boot.actuate.endpoint.mvc.*MvcEndpoint
    ~.web.socket.config.annotation.WebSocket(|MessageBroker)Configurer`),
  annotations: classes(`~.stereotype.Controller ~.web.bind.annotation.(RestController|RequestMapping)
    ~.boot.actuate.endpoint(|.web).annotation.(|Web|Controller|RestController)Endpoint`),
  parameters: classes('~.web.servlet.config.annotation.(ViewController|ResourceHandler)Registry'),
};

export const ROUTER: Kind = {
  name: 'controller',
  replacement: LOCAL_ROUTES,
  mayGuard: false,
  types: classes('~.web.(servlet.function|reactive.function.server).RouterFunction'),
};

export const WEB_FILTER: Kind = {
  name: 'WebFlux filter',
  replacement: ROUTED_FILTER,
  mayGuard: true,
  isFilter: true,
  countsWhenCreated: true,
  types:
    classes(`~.web.server.(|Co)WebFilter ~.web.filter.reactive.*Filter ~.security.web.server.**.*WebFilter
    ~.web.(servlet.function|reactive.function.server).HandlerFilterFunction`),
};

/** A type is of the first kind that names it, so loose patterns go after those that they overlap. */
const KINDS: readonly Kind[] = [
  LOCATION_REWRITE,
  ZUUL_FILTER,
  CORS,
  SECURITY_RULES,
  SECURITY,
  ACCESS_CHECK,
  WEB_FILTER,
  ...GATEWAY_KINDS,
  SERVLET_FILTER,
  INTERCEPTOR,
  {
    name: 'Tomcat valve',
    replacement: ROUTED_FILTER,
    mayGuard: true,
    isFilter: true,
    countsWhenCreated: true,
    types: classes(`org.apache.catalina.Valve org.apache.catalina.valves.**.(*Valve|ValveBase)
      org.apache.catalina.authenticator.*Authenticator(|Base)`),
  },
  {
    name: "handler in the web server's chain",
    replacement: ROUTED_FILTER,
    mayGuard: true,
    isFilter: true,
    types:
      classes(`io.undertow.server.(HttpHandler|HandlerWrapper) (javax|jakarta).servlet.ServletRequestListener
      org.eclipse.jetty.server.handler.(AbstractHandler|HandlerWrapper)
      ~.web.server.handler.WebHandlerDecorator ~.http.server.reactive.HttpHandlerDecoratorFactory`),
  },
  {
    name: 'security constraint',
    replacement: SECURITY_KEYS,
    mayGuard: true,
    countsWhenCreated: true,
    types: classes('org.apache.tomcat.util.descriptor.web.SecurityConstraint'),
  },
  {
    name: 'route locator',
    replacement: 'the extension routeLocators',
    mayGuard: true,
    types: classes(
      `${ZUUL}.filters(|.discovery).(|Refreshable|Simple|Composite|DiscoveryClient)RouteLocator`,
    ),
  },
  {
    name: 'service route mapper',
    replacement: 'the keys vinz.service-route-mapper.*, or the extension serviceRouteMapper',
    mayGuard: true,
    types: classes(`${ZUUL}.filters.discovery.(|Pattern|Simple)ServiceRouteMapper`),
  },
  {
    name: 'balancing rule',
    replacement: 'the extension balancingRules',
    mayGuard: true,
    types: classes(`com.netflix.loadbalancer.(*Rule|*LoadBalancer|*ServerListFilter|ServerListSubsetFilter)
      com.netflix.loadbalancer.(|Abstract|ConfigurationBased)ServerList
      com.netflix.loadbalancer.AbstractServerPredicate
      ~.cloud.netflix.ribbon.ZonePreferenceServerListFilter
      ~.cloud.loadbalancer.core.(*LoadBalancer|*ServiceInstanceListSupplier)`),
  },
  {
    name: 'request customizer',
    replacement: 'the extension requestCustomizers',
    mayGuard: true,
    types: classes('~.cloud.netflix.ribbon.support.RibbonRequestCustomizer'),
  },
  {
    name: 'rate-limit key generator',
    replacement: 'the types of zuul.ratelimit policies, or a filter',
    mayGuard: true,
    types: classes(`${RATE_LIMIT}.**.(|Default|Secured)RateLimit(KeyGenerator|Utils|er)`),
  },
  {
    name: "part of Zuul's proxy",
    replacement: 'a filter, or the extension requestCustomizers',
    mayGuard: true,
    types: classes(`com.netflix.zuul.(http.ZuulServlet|ZuulRunner|FilterProcessor)
        ${ZUUL}.web.Zuul(Controller|HandlerMapping)
      ${ZUUL}.filters.(|Trace)ProxyRequestHelper ${ZUUL}.filters.route.**.*RibbonCommand(|Factory)
      ${ZUUL}.Zuul(|Proxy|Server)(|Auto)Configuration ~.cloud.netflix.ribbon.RibbonLoadBalancedRetryFactory
      ~.cloud.netflix.ribbon.(apache|okhttp).*LoadBalancing(|Http)Client`),
    // Zuul forwards with the application's own client, if it has one.
    beans: classes('org.apache.http.impl.client.CloseableHttpClient'),
  },
  {
    name: 'fallback',
    replacement: 'the keys vinz.fallbacks.<service>.*, or the extension fallbackProviders',
    mayGuard: false,
    types: classes(`${ZUUL}.filters.route.(|Zuul)FallbackProvider`),
  },
  {
    name: 'error handler',
    replacement: 'a filter of the type error',
    mayGuard: false,
    types: classes(`
      ~.boot.(web.servlet.error|web.reactive.error|autoconfigure.web).**.*Error(Controller|Attributes)
      ~.boot.**.*ErrorWebExceptionHandler ~.web.server.WebExceptionHandler
      ~.web.servlet.HandlerExceptionResolver`),
    annotations: classes('~.web.bind.annotation.(|Rest)ControllerAdvice'),
  },
  {
    name: 'servlet',
    replacement: LOCAL_ROUTES,
    mayGuard: false,
    types: classes(`(javax|jakarta).servlet.(Servlet|GenericServlet|http.HttpServlet)
      ~.boot.(web.servlet|context.embedded).ServletRegistrationBean`),
  },
  {
    name: 'list of API documents',
    replacement: 'the key vinz.api-page.discover',
    mayGuard: false,
    types: classes('springfox.documentation.swagger.web.(|InMemory)SwaggerResourcesProvider'),
  },
  CONTROLLER,
  ROUTER,
];

/** Of the classes that some wildcard imports could mean, the one that the table names first. */
export function firstInTable(candidates: readonly string[]): string | undefined {
  for (const { types, beans, annotations, parameters } of KINDS) {
    const found = candidates.find(
      (type) =>
        type.length <= MAX_NAME_LENGTH &&
        [types, beans, annotations, parameters].some((mark) => mark?.test(type)),
    );
    if (found) return found;
  }
  return undefined;
}

type Mark = 'types' | 'beans' | 'annotations' | 'parameters';

/** The kind that has this type as one of its marks. */
export function kindMarkedBy(type: string, mark: Mark): Kind | undefined {
  if (type.length > MAX_NAME_LENGTH) return undefined;
  return KINDS.find((kind) => kind[mark]?.test(type));
}
