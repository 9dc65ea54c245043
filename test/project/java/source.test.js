import { expect } from 'chai';
import * as fc from 'fast-check';
import { kindsOf, library, scanModule } from './projects.js';

const ZUUL = 'import com.netflix.zuul.ZuulFilter;';
const java = (text) => scanModule({ 'A.java': text });
const kotlin = (text) => scanModule({ 'app.kt': text });

describe('Java source', () => {
  it('names nested, local and anonymous classes as javac does, and gives their lines', () => {
    const found = java(`package shop; ${ZUUL}
      class A {
        static class Nested extends ZuulFilter {}
        Object plain = new Object() { Object inner = new ZuulFilter() {}; };
        void run() {
          class Local extends Nested {}
          use(() -> new Local() {});
        }
      }`);
    expect(found.map(({ name, origin }) => `${name} ${origin.source}:${origin.line}`)).to.deep.equal([
      'shop.A$1$1 src/A.java:4',
      'shop.A$1Local src/A.java:6',
      'shop.A$2 src/A.java:7',
      'shop.A$Nested src/A.java:3',
    ]);
  });

  it('tells the many classes that are called Filter apart', () => {
    const isListed = (imports, base = 'Filter') =>
      java(`${imports} class A implements ${base} {}`).length === 1;
    expect(isListed('import javax.servlet.*;')).to.equal(true);
    expect(isListed('', 'jakarta.servlet.Filter')).to.equal(true);
    expect(isListed('import javax.servlet.*; import java.util.logging.Filter;')).to.equal(false);
    expect(isListed('import javax.servlet.*; interface Filter {}')).to.equal(false);
    expect(isListed('import ch.qos.logback.core.filter.*;', 'Filter<Event>')).to.equal(false);
    expect(isListed('import java.io.*; import org.springframework.web.filter.*;', 'FileFilter')).to.equal(
      false,
    );
    expect(isListed('import com.fasterxml.jackson.databind.ser.PropertyFilter;', 'PropertyFilter')).to.equal(
      false,
    );
    expect(isListed('import feign.RequestInterceptor;', 'RequestInterceptor')).to.equal(false);
  });

  it('sees nothing in comments, strings and unused imports', () => {
    const hidden = 'class B extends ZuulFilter {';
    const text = `${ZUUL} // ${hidden}
      class A { /* ${hidden} */ char c = '"'; String s = "\\" ${hidden}", t = """
        ${hidden} "" \\""" """; }`;
    expect(java(text)).to.deep.equal([]);
  });

  it('sees code after an escaped line break, as javac does', () => {
    expect(kindsOf(java(`${ZUUL} // \\u000a class A extends Zuul\\u0046ilter {}`))).to.deep.equal({
      A: 'Zuul filter',
    });
  });

  it('follows a base into a sibling module, and leaves test code out', () => {
    const sibling = library('common', {
      'Base.java': `package lib; ${ZUUL} public abstract class Base extends ZuulFilter {}`,
    });
    const files = {
      'A.java': 'import lib.*; class A extends Base {}',
      'src/test/java/T.java': 'class T extends A {}',
    };
    expect(kindsOf(scanModule(files, { libraries: [sibling, { name: 'unseen' }] }))).to.deep.equal({
      A: 'Zuul filter',
    });
  });

  it('asks about a class that looks like a guard, and whose base cannot be seen', () => {
    const found = java(`import com.corp.*;
      class ByName extends TenantFilter {}
      class ByConfiguration extends CorpSecurityConfig {}
      class ByMethod extends Base { public boolean shouldFilter() { return true; } }
      class ByParameter extends Base { void check(javax.servlet.http.HttpServletRequest request) {} }
      @EnableTokenChecks class ByAnnotation {}
      class ByBean { @org.springframework.context.annotation.Bean TenantFilter filter() { return null; } }
      @EnableMetrics class Ordinary extends AuthorConfig { void run() {} }`);
    expect(kindsOf(found)).to.have.keys(
      'ByName',
      'ByConfiguration',
      'ByMethod',
      'ByParameter',
      'ByAnnotation',
      'ByBean',
    );
    expect(found.every(({ mayGuard }) => mayGuard)).to.equal(true);
  });

  for (const [text, problem] of [
    ['class A {\n', 'a } is missing at line 2'],
    ['class A { String s = "; }', 'a string is not closed at line 1'],
    ['class A {} /*', 'a comment is not closed at line 1'],
    ['some prose', 'a class is missing at line 1'],
    ['('.repeat(100_000), 'brackets are nested more than 200 deep at line 1'],
  ])
    it(`asks about a file in which ${problem}`, () => {
      expect(java(text)[0]).to.include({ name: 'A', kind: `unreadable code (${problem})`, mayGuard: true });
    });
});

describe("a Zuul filter's order in source", () => {
  const CONSTANTS = 'org.springframework.cloud.netflix.zuul.filters.support.FilterConstants';
  const orderOf = (body) =>
    java(`${ZUUL} import static ${CONSTANTS}.*;
      interface Orders { int FIRST = 0x10, SECOND = FIRST * 2; }
      class A extends ZuulFilter implements Orders {
        static final int OWN = 1_000, LOOP = LOOP + LOOP; int changing = 3;
        public int filterOrder() { ${body} }
      }`)[0].filter.order;

  for (const [body, order] of [
    ['return PRE_DECORATION_FILTER_ORDER - 1;', 4],
    [`return ${CONSTANTS}.SEND_RESPONSE_FILTER_ORDER;`, 1000],
    ['return -(OWN + Orders.FIRST) + SECOND;', -984],
    ['return Integer.MAX_VALUE + 1;', -(2 ** 31)],
    ['return changing;', undefined],
    ['return LOOP;', undefined],
    ['if (changing > 1) return 1; return 2;', undefined],
  ])
    it(`is ${order} for ${body}`, () => expect(orderOf(body)).to.equal(order));
});

describe('Kotlin source', () => {
  it('reads classes, objects, aliases and constants', () => {
    const found = kotlin(`@file:Suppress("unused")
      package shop
      import com.netflix.zuul.ZuulFilter as Zuul
      /* a /* nested */ class Hidden : Zuul() */
      typealias Base = Zuul
      const val TYPE = "post"
      data class Plain(val value: String = "\${listOf("}")} class X : Zuul()")
      sealed class Sealed : Base()
      class Token @Inject constructor(private val check: (String) -> Boolean) : Sealed(), Runnable {
        override fun filterType() = TYPE
        override fun filterOrder(): Int { return ORDER + 1 }
        companion object { const val ORDER = 6 }
      }
      object Single : Zuul()`);
    expect(found.map(({ name, filter }) => [name, filter])).to.deep.equal([
      ['shop.Single', { isZuuls: true }],
      ['shop.Token', { isZuuls: true, type: 'post', order: 7 }],
    ]);
  });

  it('names object expressions and local classes as kotlinc does', () => {
    const found = kotlin(`import javax.servlet.Filter
      val top = object : Filter {}
      class A {
        val field =
          object : Filter {}
        fun make(): Any {
          val local = object : Filter {}
          class Named : Filter
          if (true) { use(object : Filter {}) }
          return lazy { object : Filter {} }
        }
      }`);
    expect(kindsOf(found)).to.have.keys(
      'AppKt$top$1',
      'A$field$1',
      'A$make$local$1',
      'A$make$Named',
      'A$make$1',
      'A$make$2$1',
    );
  });

  for (const [bean, kind] of [
    ['fun a() = WebFilter { exchange, chain -> chain.filter(exchange) }', 'WebFlux filter'],
    ['fun a(): GlobalFilter = made()', 'Spring Cloud Gateway filter'],
    [
      'fun a() = FilterRegistrationBean<CorsFilter>().apply { filter = CorsFilter(source) }',
      'CORS configuration',
    ],
    ['fun a(http: ServerHttpSecurity) = http { csrf { disable() } }', 'security configuration'],
    ['fun a(builder: RouteLocatorBuilder) = builder.routes { }', 'route locator'],
    ['fun a() = com.netflix.loadbalancer.RandomRule()', 'balancing rule'],
    ['fun a() = router { GET("/") { ok() } }', 'router function'],
    ['fun a() = router { filter { request, next -> next(request) } }', 'WebFlux filter'],
    ['fun tokenFilter() = Corp.tokens()', 'bean that is named like a filter'],
    ['fun a() = RestTemplate()', undefined],
  ])
    it(`judges the bean ${bean}`, () => {
      const packages =
        `context.annotation web.server web.filter cloud.gateway.filter cloud.gateway.route.builder
        boot.web.servlet security.config.web.server`.split(/\s+/);
      const imports = packages.map((name) => `import org.springframework.${name}.*\n`).join('');
      expect(kotlin(`${imports} class A {\n @Bean ${bean}\n fun other() = 1 }`)[0]?.kind).to.equal(kind);
    });
});

describe('Groovy source', () => {
  it('finds a filter among the resources, and passes over settings', () => {
    const resources = {
      'logback.groovy': 'appender("out") { filter(ThresholdFilter) { level = INFO } }',
      'filters/pre/Check.groovy': `import com.netflix.zuul.*
        class Check extends ZuulFilter {
          def pattern = ~/["{]/
          @Override
          String filterType() { 'pre' }
          int filterOrder() {
            return 3
          }
        }`,
    };
    const found = scanModule({}, { resources });
    expect(found.map(({ name, filter }) => [name, filter])).to.deep.equal([
      ['Check', { isZuuls: true, type: 'pre', order: 3 }],
    ]);
  });
});

describe('any source', () => {
  const PIECES = `class interface enum object fun val new import extends typealias companion by
    A B a.b 1 "s" @ : :: ; , . < > = -> * ? () {} [] (A) {A} (a:A)`.split(/\s+/);
  const { soup } = fc.letrec((tie) => ({
    soup: fc.array(tie('piece'), { maxLength: 8 }).map((pieces) => pieces.join(' ')),
    piece: fc.oneof(
      { maxDepth: 3 },
      { weight: 5, arbitrary: fc.constantFrom(...PIECES, '\n') },
      tie('soup').map((text) => `{${text}}`),
    ),
  }));

  for (const [file, base] of [
    ['A.java', 'extends com.netflix.zuul.ZuulFilter'],
    ['A.groovy', 'extends com.netflix.zuul.ZuulFilter'],
    ['A.kt', ': com.netflix.zuul.ZuulFilter()'],
  ])
    it(`never hides the guard in ${file} behind the text before it`, () => {
      fc.assert(
        fc.property(soup, (text) => {
          const found = scanModule({ [file]: `class Other { ${text} }\nclass Guard ${base} { ${text} }` });
          expect(found.some(({ name, kind }) => name === 'Guard' || kind.startsWith('unreadable'))).to.equal(
            true,
          );
        }),
      );
    });
});
