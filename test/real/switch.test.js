// From java -jar to vinz, on jars that Maven has built.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { run } from '../support/command.js';
import { folderWith } from '../support/files.js';
import { freePort, send, startOrigin } from '../support/http.js';
import { ON_LOOPBACK, checkIn, startIn, vinzIn } from '../support/projects.js';
import { buildZuulWith } from './jars.js';
import { buildJar } from './servers.js';

const RESOURCES = {
  'src/main/resources/application.yml': `
spring.application.name: '@project.artifactId@'
eureka.client.enabled: false
spring.cloud.config.enabled: false
zuul.routes:
  orders: { path: /orders/**, url: '\${origin.url}' }
  open: { path: /open/**, url: '\${origin.url}/base', strip-prefix: false }
`,
  'src/main/resources/bootstrap.yml': 'spring.cloud.config.enabled: false',
  'src/main/resources/static/hello.txt': 'hello',
};

const TOKEN_FILTER = {
  'src/main/java/reference/TokenFilter.java': `package reference;
import com.netflix.zuul.ZuulFilter;
import com.netflix.zuul.context.RequestContext;
import static org.springframework.cloud.netflix.zuul.filters.support.FilterConstants.*;

@org.springframework.stereotype.Component
public class TokenFilter extends ZuulFilter {
  public String filterType() { return PRE_TYPE; }
  public int filterOrder() { return PRE_DECORATION_FILTER_ORDER + 1; }
  public boolean shouldFilter() { return "orders".equals(RequestContext.getCurrentContext().get(PROXY_KEY)); }
  public Object run() {
    RequestContext context = RequestContext.getCurrentContext();
    if (context.getRequest().getHeader("X-Token") == null) {
      context.setSendZuulResponse(false);
      context.setResponseStatusCode(401);
    }
    return null;
  }
}`,
};

const SECURITY = {
  'src/main/java/reference/Security.java': `package reference;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.config.annotation.web.configuration.*;

@EnableWebSecurity
public class Security extends WebSecurityConfigurerAdapter {
  protected void configure(HttpSecurity http) throws Exception {
    http.authorizeRequests().antMatchers("/open/**").permitAll().anyRequest().authenticated().and().httpBasic();
  }
}`,
};

async function originArgument() {
  const origin = await startOrigin((request, response) =>
    response.setHeader('Content-Type', 'text/plain').end(request.url),
  );
  return `--origin.url=${origin.url}`;
}

async function startJava(jar, ...args) {
  const port = await freePort();
  const command = [
    'java',
    '-XX:TieredStopAtLevel=1',
    '-jar',
    jar,
    `--server.port=${port}`,
    '--server.address=127.0.0.1',
  ];
  await run([...command, ...args], { cwd: folderWith() }).printed(/Started Main/, 180_000);
  return { port };
}

const urlOf = ({ port }) => `http://127.0.0.1:${port}`;
const compare = (old, now, ...args) => vinzIn({}, 'compare', urlOf(old), urlOf(now), ...args);

/** What check lists of the jar's Java. It must list the same for the module. */
async function javaOf({ jar, module }, origin) {
  const [ofJar, ofModule] = [await checkIn({}, jar, origin), await checkIn({}, module, origin)];
  expect([ofModule.java, ofModule.routes, ofModule.code]).to.deep.equal([
    ofJar.java,
    ofJar.routes,
    ofJar.code,
  ]);
  return { code: ofJar.code, names: ofJar.java.map(({ name }) => name), lines: ofJar.lines };
}

describe('a real jar', () => {
  it('that is plain passes the check, and runs under vinz with no difference', async () => {
    const [built, origin] = [buildZuulWith(RESOURCES), await originArgument()];
    expect(await javaOf(built, origin)).to.deep.equal({ code: 0, names: [], lines: [] });
    const [old, now] = [await startJava(built.jar, origin), await startIn({}, built.jar, origin)];
    expect((await now.call('/hello.txt')).text)
      .to.equal((await send(old.port, '/hello.txt')).text)
      .and.equal('hello');
    const requests = join(
      folderWith({ paths: '/orders/1?a=b\n/open/x\n/nothing\n/hello.txt\n/actuator/health' }),
      'paths',
    );
    for (const args of [[], ['--requests', requests]]) {
      const { code, stdout, stderr } = await compare(old, now, built.jar, origin, ...args);
      expect(code, stdout + stderr).to.equal(0);
    }
  });

  it('with a Zuul filter does not start; compare finds the filter left out, and none once it is ported', async () => {
    const [built, origin] = [buildZuulWith({ ...RESOURCES, ...TOKEN_FILTER }), await originArgument()];
    expect(await javaOf(built, origin)).to.deep.include({ code: 1, names: ['reference.TokenFilter'] });
    expect((await vinzIn({}, built.jar, origin, ...ON_LOOPBACK)).code).to.equal(1);

    const old = await startJava(built.jar, origin);
    const unguarded = await compare(
      old,
      await startIn({}, built.jar, origin, '--vinz.ported=TokenFilter'),
      built.jar,
      origin,
    );
    expect(unguarded.code).to.equal(1);
    expect(unguarded.stdout).to.match(/orders.*401/s);

    const folder = folderWith();
    await vinzIn({}, 'migrate', built.jar, folder, origin);
    const file = join(folder, 'filters/TokenFilter.ts');
    const stub = readFileSync(file, 'utf8');
    expect(stub).to.include("type: 'pre',\n  order: 6,\n");
    writeFileSync(
      file,
      stub.replace(
        /throw .*/,
        "if (ctx.routeId === 'orders' && !ctx.requestHeaders.has('X-Token')) ctx.respond(401);",
      ),
    );
    const now = await startIn(folder, origin);
    for (const args of [[], ['-H', 'X-Token: 1']]) {
      const { code, stdout, stderr } = await compare(old, now, folder, origin, ...args);
      expect(code, stdout + stderr).to.equal(0);
    }
  });

  it('with a security configuration names that class', async () => {
    const built = buildZuulWith({ ...RESOURCES, ...SECURITY }, ['security']);
    expect(await javaOf(built, await originArgument())).to.deep.include({
      code: 1,
      names: ['reference.Security'],
    });
  });

  it('with Spring Security alone refused every call, and so does not start', async () => {
    const [built, origin] = [buildZuulWith(RESOURCES, ['security']), await originArgument()];
    expect((await send((await startJava(built.jar, origin)).port, '/open/x')).status).to.equal(401);
    expect(await javaOf(built, origin)).to.deep.include({ code: 1, names: ['spring-security'] });
  });

  it('of Boot 1 keeps its paths, and its default guard', async () => {
    const keys = ['--eureka.client.enabled=false', '--zuul.routes.a.url=http://127.0.0.1:1'];
    const { call } = await startIn({}, buildJar('zuul-boot1'), ...keys, '--server.context-path=/edge');
    const statuses = ['/edge/health', '/edge/routes', '/edge/actuator/health'].map(
      async (path) => (await call(path)).status,
    );
    expect(await Promise.all(statuses)).to.deep.equal([200, 401, 404]);
    expect((await checkIn({}, buildJar('zuul-boot1-secured'), ...keys)).text).to.include('closed every path');
  });
});
