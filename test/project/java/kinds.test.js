import { expect } from 'chai';
import { kindsOf, scanModule } from './projects.js';

const IMPORTS = `context.annotation boot.web.servlet web.filter web.server web.bind.annotation
  web.servlet web.servlet.config.annotation security.web security.config.annotation.web.configuration
  security.oauth2.jwt security.oauth2.config.annotation.web.configuration cloud.netflix.zuul.filters
  cloud.netflix.zuul.filters.route cloud.netflix.zuul.filters.post cloud.netflix.zuul.filters.discovery
  cloud.netflix.ribbon.support cloud.gateway.filter cloud.gateway.filter.factory
  cloud.gateway.filter.ratelimit cloud.gateway.handler.predicate`
  .split(/\s+/)
  .map((name) => `import org.springframework.${name}.*;`)
  .join('');

const scan = (text, options) =>
  scanModule({ 'A.java': `${IMPORTS} import javax.servlet.*; ${text}` }, options);
const bean = (type, body = 'return null;') => `class A { @Bean ${type} bean() { ${body} } }`;

describe('the kinds of Java classes', () => {
  for (const [text, kind, mayGuard = true] of [
    ['class A extends SendErrorFilter {}', 'Zuul filter'],
    ['class A extends OncePerRequestFilter {}', 'servlet filter'],
    ['@jakarta.servlet.annotation.WebFilter("/*") class A {}', 'servlet filter'],
    [bean('Filter', 'return (request, response, chain) -> {};'), 'servlet filter'],
    [bean('FilterRegistrationBean<Filter>'), 'servlet filter'],
    ['class A { void start(ServletContext context) { context.addFilter("a", "b.C"); } }', 'servlet filter'],
    ['class A implements HandlerInterceptor {}', 'handler interceptor'],
    [
      'class A { void add(Factory to) { to.add(new org.apache.catalina.valves.RemoteAddrValve()); } }',
      'Tomcat valve',
    ],
    ['class A implements WebFilter {}', 'WebFlux filter'],
    [bean('GlobalFilter'), 'Spring Cloud Gateway filter'],
    [
      'class A extends AbstractGatewayFilterFactory<A.Config> { static class Config {} }',
      'Spring Cloud Gateway filter factory',
    ],
    ['class A extends AbstractRoutePredicateFactory<Object> {}', 'Spring Cloud Gateway predicate'],
    [bean('org.apache.shiro.spring.web.ShiroFilterFactoryBean'), 'security configuration'],
    [bean('JwtDecoder'), 'check of credentials or access'],
    [
      bean('FilterRegistrationBean', 'return new FilterRegistrationBean(new CorsFilter(source));'),
      'CORS configuration',
    ],
    [
      'class A implements WebMvcConfigurer { public void addCorsMappings(CorsRegistry all) {} }',
      'CORS configuration',
    ],
    [bean('LocationRewriteFilter', 'return new LocationRewriteFilter();'), 'rewriting of redirects'],
    ['class A extends SimpleRouteLocator {}', 'route locator'],
    [bean('PatternServiceRouteMapper'), 'service route mapper'],
    [bean('com.netflix.loadbalancer.IRule'), 'balancing rule'],
    [bean('RibbonRequestCustomizer'), 'request customizer'],
    [bean('KeyResolver'), 'rate-limit key resolver'],
    ['class A implements FallbackProvider {}', 'fallback', false],
    ['@RestController class A {}', 'controller', false],
    ['@RestControllerAdvice class A {}', 'error handler', false],
    ['@RestController @EnableResourceServer class A {}', 'security configuration and controller'],
  ])
    it(`finds a ${kind} in ${text}`, () => {
      const found = scan(text);
      expect(found).to.have.length(1);
      expect(found[0]).to.include({ name: 'A', kind, mayGuard });
    });

  for (const text of [
    'class A implements WebMvcConfigurer {}',
    'class A { A(RouteLocator routes, Filter filter) {} }',
    '@RequestMapping("/users") interface A {}',
    bean('ZuulProperties'),
  ])
    it(`finds nothing in ${text}`, () => expect(scan(text)).to.deep.equal([]));

  it("says which classes replace Spring Security's default rules", () => {
    const found = scan(`class Adapter extends WebSecurityConfigurerAdapter {}
      @EnableWebSecurity class OnlyEnables {} ${bean('SecurityFilterChain')}`);
    expect(found.map(({ name, configuresSecurity }) => [name, configuresSecurity])).to.deep.equal([
      ['A', true],
      ['Adapter', true],
      ['OnlyEnables', undefined],
    ]);
  });

  it('lists a class that registers a filter only if the filter is not listed itself', () => {
    const found = scan(`class Own implements Filter {} class Check implements HandlerInterceptor {}
      class ByType { @Bean Own own() { return new Own(); } }
      class ByCreation { @Bean Filter own() { return new Own(); } }
      class ByParameter {
        @Bean FilterRegistrationBean own(Own own) { return new FilterRegistrationBean(own); }
      }
      class ByField { Check check; void add(InterceptorRegistry all) { all.addInterceptor(check); } }
      class WithLambda { @Bean Filter own() { return on ? new Own() : (a, b, c) -> {}; } }
      class WithOther { @Bean Filter own(Filter other) { return on ? new Own() : other; } }`);
    expect(kindsOf(found)).to.have.keys('Own', 'Check', 'WithLambda', 'WithOther');
  });

  it('gives a subclass the beans and annotations of its abstract base', () => {
    expect(
      kindsOf(scan(`@EnableResourceServer abstract ${bean('CorsFilter')} class B extends A {}`)),
    ).to.deep.equal({
      B: 'security configuration and CORS configuration',
    });
  });

  it('lets no filter stand for a class that also configures security', () => {
    expect(scan('@EnableResourceServer class A extends SendErrorFilter {}')[0]).not.to.have.property(
      'filter',
    );
  });
});

describe('guards in XML', () => {
  const importing = (location, resources) => scan(`@ImportResource(${location}) class A {}`, { resources });

  it('follows @ImportResource, and the imports of its file', () => {
    const [found] = importing('"classpath:spring/all.xml"', {
      'spring/all.xml': '<beans><import resource="security.xml"/></beans>',
      'spring/security.xml': `<beans xmlns:s="http://www.springframework.org/schema/security">
        <import resource="all.xml"/><s:http/></beans>`,
    });
    expect(found).to.include({ kind: 'security configuration', configuresSecurity: true });
  });

  it('passes over a file of ordinary beans', () => {
    const xml = '<beans><bean class="a.Clock"/><!-- <bean class="a.TokenFilter"/> --></beans>';
    expect(importing('locations = {"a.xml"}', { 'a.xml': xml })).to.deep.equal([]);
  });

  for (const location of ['"file:/etc/a.xml"', '"classpath*:*.xml"', 'LOCATION'])
    it(`asks about ${location}`, () => expect(importing(location, {})[0]).to.include({ mayGuard: true }));

  it('lists the filters and constraints of web.xml, each once', () => {
    const xml = `<web-app><!-- <filter-class>a.Old</filter-class>
      --><filter><filter-class>A</filter-class></filter>
      <filter><filter-class> org.corp.Sso </filter-class></filter>
      <security-constraint/></web-app>`;
    const found = scan('class A implements Filter {}', { webRoot: { 'WEB-INF/web.xml': xml } });
    expect(found.map(({ name, origin }) => `${name} ${origin.source}:${origin.line}`)).to.deep.equal([
      'A src/A.java:1',
      'WEB-INF/web.xml webapp/WEB-INF/web.xml:4',
      'org.corp.Sso webapp/WEB-INF/web.xml:3',
    ]);
  });
});
