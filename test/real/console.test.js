import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { TOKEN, namedOrigins, startAdmin } from '../support/admin.js';
import { afterTest } from '../support/clean-up.js';
import { serviceAt } from '../support/gateway.js';
import { freePort, underLoad } from '../support/http.js';
import { eventually, sleep } from '../support/wait.js';
import { openPage } from './browser.js';
import { startRedis } from './store-servers.js';

/** Each test also checks that the page broke no rule of its policy, and asked no other origin. */
async function openConsole(gateway, fragment = `#token=${TOKEN}`) {
  const { page, faults } = await openPage();
  const base = `http://127.0.0.1:${gateway.port}`;
  page.on('request', (request) => request.url().startsWith(base) || faults.push(request.url()));
  afterTest(() => expect(faults).to.deep.equal([]));
  await page.goto(`${base}/vinz${fragment}`);
  const named = (role) => (name) => page.getByRole(role, { name, exact: true });
  const shows = (text) => page.getByText(text).first().waitFor();
  return {
    page,
    shows,
    button: named('button'),
    link: named('link'),
    field: (label) => page.getByLabel(label, { exact: true }),
  };
}

const noteOf = (field) =>
  field.evaluate(
    (input) => input.ownerDocument.getElementById(input.getAttribute('aria-describedby')).textContent,
  );

describe('the console, in Chromium', () => {
  it('signs in, and adds a route by keyboard alone', async () => {
    const gateway = await startAdmin();
    const [a] = await namedOrigins('a');
    const { page, shows, field, button } = await openConsole(gateway, '');
    const tabTo = async (target) => {
      for (
        let presses = 0;
        presses < 30 && !(await target.evaluate((element) => element.matches(':focus')));
        presses++
      )
        await page.keyboard.press('Tab');
    };
    await field('Admin token').waitFor();
    await tabTo(field('Admin token'));
    await page.keyboard.type('wrong\n');
    await shows('That is not the token');
    await page.keyboard.press('Control+a');
    await page.keyboard.type(`${TOKEN}\n`);
    await shows('This store has no routes yet');
    await tabTo(button('Add route'));
    await page.keyboard.press('Enter');
    for (const [label, text] of Object.entries({ Id: 'orders', Path: '/orders/**', URL: `${a.url}\n` })) {
      await tabTo(field(label));
      await page.keyboard.type(text);
    }
    await shows('The route orders is saved.');
    expect((await gateway.call('/orders/1')).text).to.equal('a /1');
    await tabTo(button('Edit orders'));
    await page.keyboard.press('Enter');
    await page.getByRole('dialog').waitFor();
    await page.keyboard.press('Escape');
    await eventually(async () =>
      expect(await page.locator(':focus').getAttribute('aria-label')).to.equal('Edit orders'),
    );
    await button('Sign out').click();
    await field('Admin token').waitFor();
  });

  it('shows errors at the field, and edits, disables and deletes routes and rules', async () => {
    const gateway = await startAdmin();
    const [a, b] = await namedOrigins('a', 'b');
    await gateway.save('r', { path: '/r/**', url: a.url });
    const { page, shows, field, button } = await openConsole(gateway);
    const becomes = (expected) =>
      eventually(() =>
        gateway
          .call('/r/x?n=1')
          .then(({ status, text }) => expect(status === 200 ? text[0] : status).to.equal(expected)),
      );
    const edit = async (change) => {
      await button('Edit r').click();
      await change();
      const reread = page.waitForResponse(/routes$/);
      await button('Save').click();
      await page.getByRole('dialog').waitFor({ state: 'detached' });
      await (await reread).finished();
      await sleep(100);
    };
    await edit(async () => {
      await field('Path').fill('r');
      await button('Add rule').click();
      await field('Expression').fill('obj.n == window');
      await field('Send to').fill(b.url);
      await button('Save').click();
      await shows('Nothing was saved');
      expect([await noteOf(field('Path')), await noteOf(field('Expression'))].join()).to.match(
        /^Must start with \/,.*indow is not one of .* position 10$/,
      );
      await field('Path').fill('/r/**');
      await field('Expression').fill('obj.n == 1');
    });
    await becomes('b');
    await edit(() => page.getByRole('switch', { name: 'Enabled', exact: true }).click());
    await becomes('a');
    await edit(() => button('Delete rule 1').click());
    expect((await gateway.api('GET', 'routes/r/rules')).json).to.deep.equal([]);
    for (const [checked, expected] of [
      [true, 404],
      [false, 'a'],
    ]) {
      await page.getByRole('switch', { name: 'Enable r', checked }).click();
      await becomes(expected);
    }
    await page.getByRole('switch', { name: 'Enable r', checked: true }).waitFor();
    await button('Delete r').click();
    await button('Delete').click();
    await becomes(404);
  });

  it('edits predicates and filters, and shows those of all routes, as text', async () => {
    const [a] = await namedOrigins('a');
    const markup = 'AddRequestHeader=X-Note, <img src=x onerror=alert(1)><b>bold';
    const routes = ['GET', 'POST'].flatMap((method, index) =>
      Object.entries({
        id: `keyed-${method}`,
        uri: a.url,
        'predicates[0]': 'Path=/k/**',
        'predicates[1]': `Method=${method}`,
        'filters[0]': markup,
      }).map(([key, value]) => [`spring.cloud.gateway.routes[${index}].${key}`, value]),
    );
    const gateway = await startAdmin(Object.fromEntries(routes));
    const { page, shows, field, button, link } = await openConsole(gateway);
    const expectAsText = async (...texts) => {
      for (const text of [markup, ...texts]) await shows(text);
      expect(await page.locator('main img, main b').count()).to.equal(0);
    };
    await button('Add route').click();
    const filters = (second) => `${markup}\n\n${second}\n`;
    const fields = {
      Id: 'r',
      Path: '/r/**',
      URL: a.url,
      Predicates: 'Host=**.shop.test',
      Filters: filters('Prefix=/v2'),
    };
    for (const [label, text] of Object.entries(fields)) await field(label).fill(text);
    await button('Save').click();
    await shows('Nothing was saved');
    expect(await noteOf(field('Filters'))).to.match(/^Line 3: Prefix is no filter/);
    await field('Filters').fill(filters('PrefixPath=/v2'));
    await button('Save').click();
    await shows('The route r is saved.');
    await expectAsText('Host=**.shop.test', 'PrefixPath=/v2');
    expect((await gateway.call('/r/x', { headers: { host: 'eu.shop.test' } })).text).to.equal('a /v2/x');

    await link('Route table').click();
    await expectAsText('Host=**.shop.test', 'Method=GET', 'Method=POST');
    await link('Try a request').click();
    await field('Path and query').fill('/r/x');
    await field('Headers').fill('Host: eu.shop.test');
    await button('Try it').click();
    await expectAsText('Host=**.shop.test', `${a.url}/v2/x`);
    await field('Path and query').fill('/k/x');
    await field('Method').fill('POST');
    await button('Try it').click();
    await expectAsText('keyed-POST', 'Method=POST');

    await link('Stored routes').click();
    await button('Edit r').click();
    await field('Predicates').fill('');
    await button('Save').click();
    await eventually(async () => expect((await gateway.call('/r/x')).text).to.equal('a /v2/x'));
  });

  it("does not overwrite another editor's change, nor a route whose id is taken", async () => {
    const gateway = await startAdmin();
    await gateway.save('r', { path: '/r/**', serviceId: 'first' });
    const { shows, field, button } = await openConsole(gateway);
    await button('Edit r').click();
    await gateway.save('r', { path: '/r/**', serviceId: 'theirs' });
    await field('Service id').fill('mine');
    await button('Save').click();
    await shows('was changed by someone else');
    await button('Load their version').click();
    await eventually(async () => expect(await field('Service id').inputValue()).to.equal('theirs'));
    await button('Cancel').click();
    await button('Add route').click();
    for (const [label, text] of Object.entries({ Id: 'r', Path: '/q', 'Service id': 'q' }))
      await field(label).fill(text);
    await button('Save').click();
    await eventually(async () => expect(await noteOf(field('Id'))).to.equal('Is taken by another route'));
    expect((await gateway.api('GET', 'routes/r')).json.serviceId).to.equal('theirs');
  });

  it('keeps markup as text in every view, and shows which rule takes a request', async () => {
    const markup = '<img src=x onerror=alert(1)><b>bold';
    const gateway = await startAdmin(serviceAt('127.0.0.1:1'));
    const rules = [
      { id: 'no', rule: 'false' },
      {
        id: 'yes',
        rule: `cookies.a ? '${markup}' : ''`,
        expectedResult: markup,
        location: '<b>svc',
        sortNum: 1,
      },
    ];
    await gateway.save(encodeURIComponent(markup), {
      path: '/m/**',
      serviceId: 'svc',
      routerName: markup,
      rules,
    });
    const { page, shows, link, field, button } = await openConsole(gateway);
    const isText = async (text) => {
      await shows(text);
      expect(await page.locator('main img, main b').count()).to.equal(0);
    };
    await isText(markup);
    await link('Route table').click();
    await shows('application.properties:');
    await isText(markup);
    await link('Try a request').click();
    await field('Path and query').fill('/m/1');
    await button('Try it').click();
    await shows('No rule of this route matches');
    await field('Headers').fill('Cookie: a=1');
    await button('Try it').click();
    await isText(`yes: gives “${markup}”`);
    expect(await page.locator('.tried .badge').allTextContents()).to.deep.equal(['No match', 'Matches']);
    await link('Services').click();
    await isText('<b>svc');
  });

  it('pages and searches 2,000 routes, and moves them to another store', async () => {
    const gateway = await startAdmin({ ...(await startRedis()).keys, 'vinz.stores': 'sqlite,redis' });
    await gateway.api(
      'POST',
      'import',
      Array.from({ length: 2000 }, (_, n) => ({
        id: `r${n}`,
        path: `/r${n}/**`,
        serviceId: `svc-${n % 40}`,
      })),
    );
    const { page, shows, link, button } = await openConsole(gateway);
    await shows('1–50 of 2,000 routes');
    await button('Next').click();
    await shows('51–100 of 2,000 routes');
    await page.keyboard.type('/R199 svc-39');
    await eventually(async () =>
      expect(await page.getByRole('rowheader').allTextContents()).to.deep.equal(['r199', 'r1999']),
    );

    const download = page.waitForEvent('download');
    await button('Export').click();
    const buffer = readFileSync(await (await download).path());
    await link('redis').click();
    await shows('This store has no routes yet');
    await page
      .locator('[type=file]')
      .setInputFiles({ name: 'routes.json', mimeType: 'application/json', buffer });
    await shows('Imported 2,000 routes');
    await shows('It is never used');
  });

  it('charts live traffic, shows instances and an open circuit, and switches theme', async () => {
    const [a] = await namedOrigins('a');
    const dead = `127.0.0.1:${await freePort()}`;
    const gateway = await startAdmin({ ...serviceAt(a, dead), 'zuul.routes.z': `/z/**=http://${dead}` });
    const { page, shows, link, button } = await openConsole(gateway);
    await link('Services').click();
    const headline = async (title) =>
      Number.parseFloat(await page.locator('.chart', { hasText: title }).locator('strong').textContent());
    await underLoad(
      () => sleep(20).then(() => Promise.all([gateway.call('/s/x'), gateway.call('/z/x')])),
      async () => {
        await eventually(async () =>
          expect([
            (await headline('Calls')) > 0,
            await headline('Errors'),
            (await headline('Latency')) > 0,
          ]).to.deep.equal([true, 0, true]),
        );
        await shows('Ejected');
        await page.getByRole('button', { name: /circuit open/ }).click();
        await eventually(async () => expect(await headline('Errors')).to.be.above(0));
      },
    );
    const background = () =>
      page
        .locator('body')
        .evaluate((body) => body.ownerDocument.defaultView.getComputedStyle(body).backgroundColor);
    const light = await background();
    await button('Light or dark').click();
    await page.reload();
    await shows('Circuit');
    expect(await background()).not.to.equal(light);
  });
});
