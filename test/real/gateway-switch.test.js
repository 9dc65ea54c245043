// Real Spring Cloud Gateway jars under vinz, and compared with themselves under java.
import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { ROOT, run } from '../support/command.js';
import { folderWith, writeFiles } from '../support/files.js';
import { freePort, startOrigin } from '../support/http.js';
import { ON_LOOPBACK, checkIn, startIn, vinzIn } from '../support/projects.js';
import { buildServerWith } from './jars.js';

const REQUESTS = `
/orders/1?a=1&b=%202&a=3
/orders//1
HEAD /orders/1
OPTIONS /orders/1
/orders/missing
/dead/1
HEAD /dead/1
/nowhere
HEAD /nowhere
/orders/../x
`;

const routes = (prefix, more = '') => ({
  'src/main/resources/application.yml': `
spring.cloud.gateway.server.${prefix}.routes:
- { id: shop, uri: "\${origin}", predicates: [Path=/orders/**, "Host=**.shop.test"], filters: [PrefixPath=/shop] }
- { id: beta, uri: "\${origin}", predicates: [Path=/orders/**, "Header=X-Beta, \\\\d+", Query=plan], filters: [SetPath=/beta] }
- { id: orders, uri: "\${origin}", predicates: [Path=/orders/**], filters: [StripPrefix=1, "AddResponseHeader=X-Via, edge"] }
- { id: dead, uri: "\${dead}", predicates: [Path=/dead/**] }
${more}`,
});

function java(name, imports, body) {
  const lines = imports.split(/\s+/).map((each) => `import org.springframework.${each}.*;`);
  return { [`src/main/java/reference/${name}.java`]: `package reference; ${lines.join('')} ${body}` };
}

const IMPORTS = `stereotype http web.server context.annotation cloud.gateway.filter cloud.gateway.filter.factory
  cloud.gateway.filter.ratelimit cloud.gateway.route cloud.gateway.route.builder web.reactive.function.server`;

const GUARDED = {
  ...routes('webflux', '- { id: admin, uri: "${origin}", predicates: [Path=/admin/**], filters: [Role] }'),
  ...java(
    'TokenFilter',
    IMPORTS,
    `@Component public class TokenFilter implements GlobalFilter {
      public reactor.core.publisher.Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
        if (exchange.getRequest().getHeaders().containsKey("X-Token")) return chain.filter(exchange);
        exchange.getResponse().setStatusCode(HttpStatus.UNAUTHORIZED);
        return exchange.getResponse().setComplete();
      }
    }`,
  ),
  ...java(
    'RoleGatewayFilterFactory',
    IMPORTS,
    `@Component public class RoleGatewayFilterFactory extends AbstractGatewayFilterFactory<Object> {
      public GatewayFilter apply(Object config) {
        return new OrderedGatewayFilter(new GatewayFilter() {
          public reactor.core.publisher.Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
            exchange.getResponse().setStatusCode(HttpStatus.FORBIDDEN);
            return exchange.getResponse().setComplete();
          }
        }, 1);
      }
    }`,
  ),
  ...java(
    'Keys',
    IMPORTS,
    '@Configuration public class Keys { @Bean KeyResolver byPath() { return exchange -> null; } }',
  ),
  ...java(
    'Coded',
    IMPORTS,
    `@Configuration public class Coded {
      @Bean RouteLocator more(RouteLocatorBuilder builder) { return builder.routes().build(); }
    }`,
  ),
};

const onServlets = (pom) => pom.replace('server-webflux', 'server-webmvc');

/** The keys that lead the routes to a service that echoes, and to a port where nothing listens. */
async function startServices() {
  const { url } = await startOrigin(({ url: target, headers }, response) => {
    response.writeHead(target === '/missing' ? 404 : 200, { 'content-type': 'application/json' });
    response.end(JSON.stringify({ target, headers }));
  });
  return [`--origin=${url}`, `--dead=http://127.0.0.1:${await freePort()}`];
}

/** Starts a jar under java, and gives a function that compares it with a running Vinz. */
async function startOld(jar, keys) {
  const port = await freePort();
  const flags = [`--server.port=${port}`, '--server.address=127.0.0.1', ...keys];
  const cwd = folderWith({ 'requests.txt': REQUESTS });
  await run(['java', '-XX:TieredStopAtLevel=1', '-jar', jar, ...flags], { cwd }).printed(
    /Started Main/,
    180_000,
  );
  return async (vinz, ...more) => {
    const urls = [port, vinz.port].map((each) => `http://127.0.0.1:${each}`);
    const { code, stdout } = await vinzIn(cwd, 'compare', ...urls, jar, '--json', ...keys, ...more);
    return { code, ...JSON.parse(stdout) };
  };
}

describe('a real Spring Cloud Gateway jar', () => {
  for (const [prefix, editPom] of [['webflux'], ['webmvc', onServlets]])
    it(`runs under vinz as under java, on ${prefix}`, async () => {
      const { jar, module } = buildServerWith('spring-cloud-gateway', routes(prefix), editPom);
      const keys = await startServices();
      for (const project of [jar, module])
        expect(await checkIn({}, project, ...keys)).to.deep.include({ code: 0, java: [], findings: [] });
      const [compare, vinz] = [await startOld(jar, keys), await startIn({}, jar, ...keys)];

      const probed = await compare(vinz);
      expect(probed.differences).to.deep.equal([]);
      expect(
        probed.deliberate.filter(({ name }) => name === 'forwarded').map(({ route }) => route),
      ).to.have.members(['/orders/**', '/orders/** (shop)', '/orders/** (beta)']);
      for (const accept of ['*/*', 'text/html,*/*;q=0.8']) {
        const replayed = await compare(vinz, '--requests=requests.txt', '-H', `Accept: ${accept}`);
        expect(replayed.differences).to.deep.equal([]);
        expect(replayed.counts.compared).to.equal(10);
      }
    });

  it('is refused while a guard is left out, and compare finds one that was only listed', async () => {
    const { jar, module } = buildServerWith('spring-cloud-gateway', GUARDED);
    const keys = await startServices();
    for (const project of [jar, module]) {
      const { code, java: classes } = await checkIn({}, project, ...keys);
      expect(code).to.equal(1);
      expect(classes.map(({ name, kind }) => `${name}: ${kind}`)).to.deep.equal([
        'reference.Coded: route locator',
        'reference.Keys: rate-limit key resolver',
        'reference.RoleGatewayFilterFactory: Spring Cloud Gateway filter factory',
        'reference.TokenFilter: Spring Cloud Gateway filter',
      ]);
    }
    expect(await vinzIn({}, jar, ...keys, ...ON_LOOPBACK)).to.include({ code: 1 });

    const root = folderWith();
    expect(await vinzIn(root, 'migrate', jar, 'gateway')).to.include({ code: 0 });
    const folder = join(root, 'gateway');
    writeFiles(root, { 'node_modules/.keep': '' });
    symlinkSync(ROOT, join(root, 'node_modules/vinz-gateway'));
    symlinkSync(join(ROOT, 'node_modules/@types'), join(root, 'node_modules/@types'));
    execFileSync(join(ROOT, 'node_modules/.bin/tsc'), ['-p', folder]);

    const token = (body) =>
      `export default { name: 'TokenFilter', type: 'pre', order: 0, run(ctx) { ${body} } };`;
    writeFiles(folder, {
      'filters/TokenFilter.ts': token(''),
      'filters/Role.ts': `export default { name: 'Role', type: 'gateway-filter',
        create: () => ({ request: (ctx) => ctx.respond(403) }) };`,
    });
    const ported = [...keys, '--vinz.ported=Coded', '--vinz.key-resolvers.byPath=path'];
    const compare = await startOld(jar, keys);
    const open = await compare(await startIn(folder, ...ported));
    expect(open.code).to.equal(1);
    expect(
      open.differences.filter(({ kind }) => kind === 'opened').map(({ route }) => route),
    ).to.have.members(['/orders/**', '/orders/** (shop)', '/orders/** (beta)']);

    writeFiles(folder, {
      'filters/TokenFilter.ts': token("if (!ctx.request.headers['x-token']) ctx.respond(401);"),
    });
    const whole = await startIn(folder, ...ported);
    expect((await compare(whole, '-H', 'X-Token: abcd')).differences).to.deep.equal([]);
    expect((await compare(whole)).differences.filter(({ kind }) => kind === 'opened')).to.deep.equal([]);
  });
});
