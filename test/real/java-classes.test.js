// Compiles a small project with javac against the real Zuul's libraries, and reads it in both forms.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { openProject } from '../../dist/project/open.js';
import { FolderTree } from '../../dist/project/folder-tree.js';
import { javaClassesOf } from '../../dist/project/java/scan.js';
import { folderWith } from '../support/files.js';
import { buildJar } from './servers.js';

const FILTERS = 'org.springframework.cloud.netflix.zuul.filters';
const HEADER = `package shop;
import java.io.*; import java.lang.annotation.*; import java.util.*;
import javax.servlet.*; import javax.servlet.http.*;
import com.netflix.loadbalancer.*; import com.netflix.zuul.*;
import org.springframework.boot.web.servlet.*; import org.springframework.context.annotation.*;
import org.springframework.web.bind.annotation.*; import org.springframework.web.filter.*;
import org.springframework.web.servlet.*; import org.springframework.web.servlet.config.annotation.*;
import ${FILTERS}.*; import ${FILTERS}.pre.*; import ${FILTERS}.post.*; import ${FILTERS}.route.*;
import ${FILTERS}.discovery.*; import static ${FILTERS}.support.FilterConstants.*;
`;

const SHOP = `
abstract class Base extends ZuulFilter {
  static final int STEP = 100;
  public String filterType() { return PRE_TYPE; }
  public int filterOrder() { return PRE_DECORATION_FILTER_ORDER - 1; }
  public boolean shouldFilter() { return true; }
  public Object run() { return null; }
}
class Token extends Base {}
class Late extends Token { public int filterOrder() { return super.filterOrder() + 2 * STEP; } }
class Last extends Base { public int filterOrder() { return Integer.MAX_VALUE; } }
class Varying extends Base { int order; public int filterOrder() { return order; } }
class Audit extends OncePerRequestFilter {
  protected void doFilterInternal(HttpServletRequest a, HttpServletResponse b, FilterChain c) {}
}
class Tenant implements HandlerInterceptor {}
class Routes extends SimpleRouteLocator { Routes() { super("", null); } }
class Sticky extends ZoneAvoidanceRule {}
@RestController @Retention(RetentionPolicy.RUNTIME) @interface Api {}
@Api class Home {}
class Files implements FileFilter { public boolean accept(File file) { return true; } }
class Logs extends ch.qos.logback.classic.filter.ThresholdFilter {}

class OwnBeans implements WebMvcConfigurer {
  Tenant tenant;
  @Bean ZuulFilter token() { return new Token(); }
  @Bean FilterRegistrationBean<Audit> audit(Audit audit) {
    FilterRegistrationBean<Audit> bean = new FilterRegistrationBean<>(audit);
    bean.setName("audit " + audit);
    return bean;
  }
  public void addInterceptors(InterceptorRegistry registry) { registry.addInterceptor(tenant); }
}
class Lambda { @Bean Filter deny() { return (request, response, chain) -> {}; } }
class Cors {
  @Bean FilterRegistrationBean<?> cors() { return new FilterRegistrationBean<>(new CorsFilter(null)); }
}
class Mappings implements WebMvcConfigurer { public void addCorsMappings(CorsRegistry registry) {} }
class Mapper { @Bean ServiceRouteMapper mapper() { return new PatternServiceRouteMapper("", ""); } }
class Rule { @Bean IRule rule() { return new RandomRule(); } }

class Names {
  Object field = new Base() { Object inner = new Token() {}; };
  static class Nested extends Base {}
  enum Mode { ON { }, OFF }
  Names add(Object filter) { return this; }
  Names later(java.util.function.Supplier<Object> filter) { return this; }
  void build(int choice) {
    class Local extends Base {}
    switch (choice) { case 1: case 2: case 3: break; }
    switch (choice) { case 1: case 1000: break; }
    later(() -> new Base() { public int filterOrder() { return 1; } })
      .add(new Base() { public int filterOrder() { return 2; } })
      .add(new Local() { public int filterOrder() { return 3; } });
  }
}`;

/** Each of Zuul's own filters, with arguments for its constructor. */
const BUILT_IN = {
  ServletDetectionFilter: '',
  Servlet30WrapperFilter: '',
  FormBodyWrapperFilter: '',
  DebugFilter: '',
  PreDecorationFilter: 'null, "", new ZuulProperties(), null',
  RibbonRoutingFilter: 'null, null, List.of()',
  SimpleHostRoutingFilter: 'null, new ZuulProperties(), null',
  SendForwardFilter: '',
  LocationRewriteFilter: '',
  SendResponseFilter: 'new ZuulProperties()',
  SendErrorFilter: '',
};

async function compile(text) {
  const folder = folderWith({ 'src/shop/Shop.java': HEADER + text });
  execFileSync('jar', ['xf', buildJar('zuul'), 'BOOT-INF/lib'], { cwd: folder });
  const jars = readdirSync(join(folder, 'BOOT-INF/lib')).map((name) => `BOOT-INF/lib/${name}`);
  const classpath = ['classes', ...jars].join(':');
  execFileSync('javac', ['-proc:none', '-cp', classpath, '-d', 'classes', 'src/shop/Shop.java'], {
    cwd: folder,
  });
  const scan = (name, isModule, libraries) =>
    javaClassesOf({ isModule, code: [new FolderTree(join(folder, name), '')], classpath: [], libraries }).map(
      ({ origin: _origin, ...rest }) => rest,
    );
  return {
    fromSource: scan('src', true, []),
    fromClasses: scan('classes', false, (await openProject(buildJar('zuul'))).libraries),
    run: (main) => execFileSync('java', ['-cp', classpath, main], { cwd: folder, encoding: 'utf8' }),
  };
}

const summaryOf = ({ name, kind, filter }) =>
  [name, kind, filter?.type, filter?.order].filter((part) => part !== undefined).join(' ');

describe('Java classes, as javac compiles them', () => {
  it('finds nothing in a plain Zuul, Eureka or Config Server', async () => {
    for (const name of ['zuul', 'eureka-server', 'config-server'])
      expect(javaClassesOf(await openProject(buildJar(name)))).to.deep.equal([]);
  });

  it('gives the same list for class files and for their source', async () => {
    const { fromSource, fromClasses } = await compile(SHOP);
    expect(fromSource).to.deep.equal(fromClasses);
    expect(fromClasses.map(summaryOf)).to.deep.equal([
      'shop.Audit servlet filter',
      'shop.Cors CORS configuration',
      'shop.Home controller',
      'shop.Lambda servlet filter',
      'shop.Last Zuul filter pre 2147483647',
      'shop.Late Zuul filter pre 204',
      'shop.Mapper service route mapper',
      'shop.Mappings CORS configuration',
      'shop.Names$1 Zuul filter pre 4',
      'shop.Names$1$1 Zuul filter pre 4',
      'shop.Names$1Local Zuul filter pre 4',
      'shop.Names$2 Zuul filter pre 3',
      'shop.Names$3 Zuul filter pre 2',
      'shop.Names$4 Zuul filter pre 1',
      'shop.Names$Nested Zuul filter pre 4',
      'shop.Routes route locator',
      'shop.Rule balancing rule',
      'shop.Sticky balancing rule',
      'shop.Tenant handler interceptor',
      'shop.Token Zuul filter pre 4',
      'shop.Varying Zuul filter pre',
    ]);
  });

  it("knows the type and the order of each of Zuul's own filters", async () => {
    const heirs = Object.entries(BUILT_IN).map(
      ([name, args]) => `class My${name} extends ${name} { My${name}() { super(${args}); } }`,
    );
    const instances = Object.keys(BUILT_IN).map((name) => `new My${name}()`);
    const { fromSource, fromClasses, run } = await compile(`${heirs.join('\n')}
      class Print {
        public static void main(String[] args) {
          for (ZuulFilter each : List.of(${instances.join(', ')}))
            System.out.println(each.getClass().getName() + " Zuul filter "
              + each.filterType() + " " + each.filterOrder());
        }
      }`);
    expect(fromSource).to.deep.equal(fromClasses);
    expect(fromClasses.map(summaryOf)).to.have.members(run('shop.Print').match(/^shop\..*/gm));
  });
});
