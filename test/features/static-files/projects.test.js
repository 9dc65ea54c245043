import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { folderWith } from '../../support/files.js';
import { below, bootFiles, pom, startIn, zip } from '../../support/projects.js';

const CLASSES = {
  'application.properties': 'db.password=hunter2',
  'META-INF/resources/a.txt': 'first',
  'resources/a.txt': 'second',
  'resources/b.txt': 'second',
  'static/b.txt': 'third',
  'static/index.html': '<p>home',
  'static/docs/index.html': '<p>docs',
  'static/.env': 'hidden',
  'public/c d.css': '0123456789',
};
const WEBJAR = { 'META-INF/resources/webjars/jquery/3.7.1/jquery.js': 'jq' };
const entries = bootFiles(CLASSES, { 'jquery-3.7.1': WEBJAR });

describe("a project's static files", () => {
  for (const [title, files, args] of [
    ['a jar', { 'app.jar': zip(entries) }, ['app.jar']],
    ['a jar under workers', { 'app.jar': zip(entries) }, ['app.jar', '--vinz.workers=2']],
    ['an unpacked jar', below('app/', entries), ['app']],
    ['a module', { 'pom.xml': pom(), ...below('src/main/resources/', { ...CLASSES, ...WEBJAR }) }, []],
  ]) {
    it(`of ${title} come from Boot's four folders and from webjars, and nothing else does`, async () => {
      const { call } = await startIn(files, ...args);
      const texts = {
        '/a.txt': 'first',
        '/b.txt': 'second',
        '/': '<p>home',
        '/docs/': '<p>docs',
        '/webjars/jquery/3.7.1/jquery.js': 'jq',
        '/webjars/jquery/jquery.js': 'jq',
      };
      for (const [path, text] of Object.entries(texts)) expect((await call(path)).text, path).to.equal(text);
      for (const path of [
        '/application.properties',
        '/.env',
        '/%2e%2e/application.properties',
        '/webjars/jquery/2/jquery.js',
        '/a.txt%00',
      ])
        expect((await call(path)).status, path).to.be.oneOf([400, 404]);
      expect((await call('/docs')).headers.location).to.equal('./docs/');

      const whole = await call('/c%20d.css');
      expect(whole.headers['content-type']).to.include('text/css');
      const asking = (headers) => call('/c%20d.css', { headers });
      expect((await asking({ 'if-none-match': whole.headers.etag })).status).to.equal(304);
      expect((await asking({ 'if-modified-since': whole.headers['last-modified'] })).status).to.equal(304);
      expect(await asking({ range: 'bytes=2-4' })).to.include({ status: 206, text: '234' });
      expect((await asking({ range: 'bytes=2-4', 'if-range': '"other"' })).text).to.have.length(10);
      expect((await asking({ range: 'bytes=20-' })).status).to.equal(416);
    });
  }

  it("have their jar's time, rounded down as in Java", async () => {
    const folder = folderWith({ 'app.jar': zip(entries) });
    utimesSync(join(folder, 'app.jar'), 0, 24.9999);
    const { call } = await startIn(folder, 'app.jar');
    expect((await call('/a.txt')).headers['last-modified']).to.equal('Thu, 01 Jan 1970 00:00:24 GMT');
  });

  it("include a war's pages, but not its insides", async () => {
    const war = zip({
      'page.html': 'page',
      'a.jsp': 'code',
      'WEB-INF/classes/application.properties': 'a=b',
    });
    const { call } = await startIn({ 'app.war': war }, 'app.war', '--eureka.client.enabled=false');
    expect((await call('/page.html')).text).to.equal('page');
    for (const path of [
      '/a.jsp',
      '/WEB-INF/classes/application.properties',
      '//WEB-INF/classes/application.properties',
    ])
      expect((await call(path)).status, path).to.equal(404);
  });

  it('come from the locations that a key names, but never from where the configuration is', async () => {
    const jar = zip(bootFiles({ ...CLASSES, 'ui/x.txt': 'ui' }));
    const { call } = await startIn(
      { 'app.jar': jar },
      'app.jar',
      '--spring.resources.static-locations=classpath:/ui,classpath:/,classpath:/ui/../',
    );
    const statuses = ['/x.txt', '/b.txt', '/application.properties'].map(
      async (path) => (await call(path)).status,
    );
    expect(await Promise.all(statuses)).to.deep.equal([200, 404, 404]);
  });
});
