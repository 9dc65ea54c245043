import { expect } from 'chai';
import { kindsOf, scanModule } from './projects.js';

const IMPORTS = `context.annotation stereotype web.reactive.function.server cloud.gateway.filter
  cloud.gateway.filter.factory cloud.gateway.filter.ratelimit cloud.gateway.handler.predicate
  cloud.gateway.route cloud.gateway.route.builder cloud.gateway.server.mvc.filter`
  .split(/\s+/)
  .map((name) => `import org.springframework.${name}.*;`)
  .join('');

const scan = (text, library = 'spring-cloud-starter-gateway') =>
  scanModule({ 'A.java': `${IMPORTS} ${text}` }, { libraries: [{ name: library }] });
const fieldOf = (found, field) => Object.fromEntries(found.map((each) => [each.name, each[field]]));

describe("the Java of Spring Cloud Gateway's projects", () => {
  it('gives each factory the name that routes use', () => {
    const found = scan(`class AuthGatewayFilterFactory extends AbstractGatewayFilterFactory<Object> {}
      class TokenFilter extends AbstractNameValueGatewayFilterFactory {}
      class Renamed implements GatewayFilterFactory<Object> { public String name() { return "Other"; } }
      class Computed implements GatewayFilterFactory<Object> { public String name() { return of(1); } }
      class PlanRoutePredicateFactory extends AbstractRoutePredicateFactory<Object> {
        Object apply() { return new GatewayPredicate() { boolean test(org.springframework.web.server.ServerWebExchange e) {} }; }
      }
      class Stamp implements GatewayFilter {}`);
    expect(fieldOf(found, 'factory')).to.deep.equal({
      AuthGatewayFilterFactory: { type: 'gateway-filter', name: 'Auth' },
      TokenFilter: { type: 'gateway-filter', name: 'TokenFilter' },
      Renamed: { type: 'gateway-filter', name: 'Other' },
      Computed: undefined,
      PlanRoutePredicateFactory: { type: 'predicate', name: 'Plan' },
      Stamp: { type: 'gateway-filter', name: 'Stamp' },
    });
  });

  it("takes a factory's own filters as part of it, but for a global one", () => {
    const found = scan(`class A extends AbstractGatewayFilterFactory<Object> {
        public GatewayFilter apply(Object o) { return new OrderedGatewayFilter(new GatewayFilter() {}, 1); }
        class Inner implements GatewayFilter {}
        static class Everywhere implements GlobalFilter {}
      }`);
    expect(kindsOf(found)).to.have.keys('A', 'A$Everywhere');
    expect(found[0].factory).to.deep.equal({ type: 'gateway-filter', name: 'A' });
  });

  it('lets no factory or key stand for a class that also guards in another way', () => {
    const found = scan(`class A extends AbstractGatewayFilterFactory<Object> implements GlobalFilter {}
      class B { @Bean KeyResolver ip() { return e -> null; } @Bean GlobalFilter guard() { return (e, c) -> null; } }`);
    expect(found).to.have.length(2);
    for (const each of found) expect(each).not.to.have.any.keys('factory', 'filter', 'keyResolvers');
  });

  it('names the beans of key resolvers', () => {
    const found =
      scan(`class Two { @Bean KeyResolver ip() { return e -> null; } @Bean KeyResolver user() { return e -> null; } }
      @Component class PathResolver implements KeyResolver {}
      @Component("byHost") class Named implements KeyResolver {}
      class Made implements KeyResolver {} class Maker { @Bean KeyResolver tenant() { return new Made(); } }`);
    expect(fieldOf(found, 'keyResolvers')).to.deep.equal({
      Two: ['ip', 'user'],
      PathResolver: ['pathResolver'],
      Named: ['byHost'],
      Made: ['tenant'],
    });
  });

  for (const [text, kind] of [
    [
      'class A { @Bean RouteLocator all(RouteLocatorBuilder b) { return b.routes().build(); } }',
      'route locator',
    ],
    ['class A implements RouteDefinitionRepository {}', 'source of routes'],
    [
      'class A { RouteDefinitionWriter writer; void add(Object route) { writer.save(route); } }',
      'source of routes',
    ],
    ['class A { @Bean RouterFunction<ServerResponse> all() { return route().build(); } }', 'router function'],
    ['class A extends SimpleFilterSupplier {}', 'supplier of filters or predicates'],
    ['class A { @Bean RedisRateLimiter limiter() { return new RedisRateLimiter(1, 2); } }', 'rate limiter'],
  ])
    it(`finds a ${kind} in ${text}`, () => {
      const found = scan(text);
      expect(found).to.have.length(1);
      expect(found[0]).to.include({ kind, mayGuard: true });
    });

  it("takes a router function in Zuul's project for a controller", () => {
    const text = 'class A { @Bean RouterFunction<ServerResponse> all() { return route().build(); } }';
    expect(scan(text, 'spring-cloud-starter-netflix-zuul')[0]).to.include({ mayGuard: false });
  });
});
