import { expect } from 'chai';
import * as fc from 'fast-check';
import { classFile, classFiles } from './class-writer.js';
import { kindsOf, library, scanJar } from './projects.js';

const ZUUL_FILTER = 'com.netflix.zuul.ZuulFilter';
const BEAN = 'org.springframework.context.annotation.Bean';
const CORS_FILTER = 'org.springframework.web.filter.CorsFilter';
const filter = { base: ZUUL_FILTER };
const typeOf = (result) => ({ name: 'filterType', returns: 'java.lang.String', result });
const orderOf = (result) => ({ name: 'filterOrder', returns: 'I', result });

describe('the classes of a jar', () => {
  it('lists a Zuul filter with its inherited type and its order, and not its abstract base', () => {
    const files = classFiles({
      'shop.Base': { ...filter, isAbstract: true, methods: [typeOf('pre'), orderOf(1)] },
      'shop.Token': { base: 'shop.Base', methods: [orderOf(-70_000)] },
      'shop.Plain': { interfaces: ['java.io.FileFilter'] },
    });
    expect(scanJar(files)).to.deep.equal([
      {
        name: 'shop.Token',
        origin: { source: 'app.jar!/shop/Token.class' },
        kind: 'Zuul filter',
        replacement: 'a filter of the same name',
        mayGuard: true,
        filter: { isZuuls: true, type: 'pre', order: -70_000 },
      },
    ]);
  });

  it("follows the project's own annotations, even in a circle", () => {
    const sso = 'org.springframework.boot.autoconfigure.security.oauth2.client.EnableOAuth2Sso';
    const found = scanJar(
      classFiles({
        'shop.A': { isAbstract: true, annotations: ['shop.B'] },
        'shop.B': { isAbstract: true, annotations: ['shop.A', sso] },
        'shop.Main': { annotations: ['shop.A'] },
      }),
    );
    expect(found).to.have.length(1);
    expect(found[0]).to.include({ name: 'shop.Main', mayGuard: true, configuresSecurity: true });
  });

  it('finds what a method creates after switches and wide instructions', () => {
    const tableSwitch = [0xaa, 0, 0, 0, ...Array(12).fill(0), 0xff, 0xff, 0xff, 0xff];
    const lookupSwitch = [0xab, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, ...Array(8).fill(0xff)];
    const code = [
      ...tableSwitch,
      ...lookupSwitch,
      0xc4,
      0x84,
      0xff,
      0xff,
      0xff,
      0xff,
      0xc4,
      0x15,
      0xff,
      0xff,
    ];
    const methods = [
      { name: 'cors', annotations: [BEAN], returns: 'java.lang.Object', code, creates: [CORS_FILTER] },
    ];
    expect(kindsOf(scanJar(classFiles({ 'shop.Web': { methods } })))).to.deep.equal({
      'shop.Web': 'CORS configuration',
    });
  });

  it('ends on classes that extend each other, and asks about an endless line of them', () => {
    const circle = {
      'shop.A': { base: 'shop.B' },
      'shop.B': { base: 'shop.A', interfaces: ['javax.servlet.Filter'] },
    };
    expect(kindsOf(scanJar(classFiles(circle)))).to.have.keys('shop.A', 'shop.B');
    const line = Array.from({ length: 300 }, (_, n) => [
      `shop.C${n}`,
      n ? { base: `shop.C${n - 1}` } : filter,
    ]);
    expect(scanJar(classFiles(Object.fromEntries(line))).filter(({ mayGuard }) => mayGuard)).to.have.length(
      300,
    );
  });

  const sample = classFile('shop.Token', {
    ...filter,
    annotations: [['shop.A', 'x']],
    methods: [typeOf('pre')],
  });

  it('asks about a file that is cut short, at any length', () => {
    for (let length = 0; length < sample.length; length++) {
      const [found] = scanJar({ 'shop/Token.class': sample.subarray(0, length) });
      expect(found).to.include({ name: 'shop.Token', mayGuard: true });
      expect(found.kind).to.match(/^unreadable code/);
    }
  });

  it('asks about a file that is too large', () => {
    expect(scanJar({ 'Big.class': Buffer.alloc(5_000_000) })[0].kind).to.include('over the limit');
  });

  it('never throws on a damaged file', () => {
    const changes = fc.array(fc.tuple(fc.nat(sample.length - 1), fc.nat(255)), { maxLength: 6 });
    fc.assert(
      fc.property(changes, (pairs) => {
        const bytes = Buffer.from(sample);
        for (const [at, value] of pairs) bytes[at] = value;
        expect(scanJar({ 'shop/Token.class': bytes }).length).to.be.at.most(1);
      }),
    );
  });
});

describe('the libraries of a jar', () => {
  const main = (description) => classFiles({ 'com.shop.Main': description });
  const bulk = Object.fromEntries(Array.from({ length: 1600 }, (_, n) => [`org.other.C${n}`, {}]));
  const large = classFiles({ ...bulk, 'org.other.Guard': filter });
  const namesIn = (...args) => scanJar(...args).map(({ name }) => name);

  it('does not open a framework', () => {
    const code = { shown: 'zuul.jar!/', names: expect.fail, has: expect.fail, read: expect.fail };
    const files = main({ ...filter, interfaces: ['org.springframework.beans.factory.InitializingBean'] });
    expect(namesIn(files, [{ name: 'spring-cloud-netflix-zuul', code }])).to.deep.equal(['com.shop.Main']);
  });

  it('knows a framework by its packages too', () => {
    const files = classFiles({ 'org.springframework.cloud.sleuth.TraceFilter': filter });
    const libraries = [library('tracing', { ...files, 'META-INF/spring.factories': '' })];
    expect(scanJar(main(), libraries)).to.deep.equal([]);
  });

  it("reads a small library, even if it is named like one of Spring's", () => {
    const libraries = [library('spring-boot-starter-auth', classFiles({ 'org.other.Guard': filter }))];
    expect(scanJar(main(), libraries)[0].origin.source).to.equal(
      'spring-boot-starter-auth.jar!/org/other/Guard.class',
    );
  });

  it('reads a large library only if Spring could reach it', () => {
    const scanning = ['org.springframework.boot.autoconfigure.SpringBootApplication', 'org.other.web'];
    const using = { methods: [{ name: 'run', creates: ['org.other.C1'] }] };
    expect(namesIn(main(), [library('x', large)])).to.deep.equal([]);
    for (const [own, extra] of [
      [main({ annotations: [scanning] }), {}],
      [main(using), {}],
      [main(), classFiles({ 'com.shop.common.Util': {} })],
      [main(), { 'META-INF/spring.factories': '' }],
      [main(), { 'META-INF/spring/org.springframework.boot.autoconfigure.AutoConfiguration.imports': '' }],
    ])
      expect(namesIn(own, [library('x', { ...large, ...extra })])).to.deep.equal(['org.other.Guard']);
  });

  it("follows a base that is named like a filter into a framework's jar", () => {
    const framework = library(
      'spring-web',
      classFiles({
        'org.springframework.x.RealFilter': { interfaces: ['jakarta.servlet.Filter'] },
        'org.springframework.x.RowFilter': {},
      }),
    );
    const files = classFiles({
      'shop.A': { base: 'org.springframework.x.RealFilter' },
      'shop.B': { base: 'org.springframework.x.RowFilter' },
      'shop.C': { base: 'org.springframework.x.AbsentFilter' },
    });
    expect(kindsOf(scanJar(files, [framework]))).to.deep.equal({
      'shop.A': 'servlet filter',
      'shop.C': 'possible guard, built on AbsentFilter',
    });
  });

  it("tells the team's classes from the frameworks' in a shaded jar", () => {
    const files = classFiles({
      'org.springframework.boot.SpringApplication': {},
      'org.springframework.cloud.netflix.zuul.filters.pre.DebugFilter': filter,
      'org.apache.shop.Token': filter,
      'com.corp.Audit': filter,
    });
    expect(namesIn({ ...files, 'META-INF/MANIFEST.MF': 'Main-Class: org.apache.shop.Main' })).to.deep.equal([
      'com.corp.Audit',
      'org.apache.shop.Token',
    ]);
  });

  it('lists a filter that a web fragment declares', () => {
    const xml = '<filter><filter-class>org.apache.catalina.filters.RemoteAddrFilter</filter-class></filter>';
    expect(namesIn(main(), [library('x', { 'META-INF/web-fragment.xml': xml })])).to.deep.equal([
      'org.apache.catalina.filters.RemoteAddrFilter',
    ]);
  });
});
