import { expect } from 'chai';
import { FilterError } from 'vinz-gateway';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { sleep } from '../support/wait.js';

const boom = () => {
  throw new Error('hunter2');
};

for (const style of ['synchronous', 'async']) {
  describe(`the filter engine, with ${style} filters`, () => {
    /** `filters` are by name, such as `pre1`, which also gives the type and order. */
    async function play(filters, keys = {}, path = '/s/x') {
      const ran = [];
      const origin = await startOrigin((_request, response) =>
        response.end(String(ran.push('origin') && 'ok')),
      );
      const list = Object.entries(filters).map(([name, run]) => {
        const [, type, order] = /([a-z]+)(-?\d+)/.exec(name);
        const noted = (ctx) => ran.push(name) && run?.(ctx);
        return {
          name,
          type,
          order: Number(order),
          run: style === 'async' ? (ctx) => sleep(1).then(() => noted(ctx)) : noted,
        };
      });
      const gateway = await startGateway({ ...serviceAt(origin), ...keys }, { filters: list });
      const reply = await gateway.call(path);
      await sleep(30);
      return { ...reply, ran: ran.join(' '), gateway };
    }

    it('runs phases in turn, and each by order', async () => {
      expect(
        await play({ post1: null, pre9: null, route20: null, 'pre-9': null, route1: null, error1: null }),
      ).to.include({
        status: 200,
        ran: 'pre-9 pre9 route1 origin route20 post1',
      });
    });

    it('after a failure in pre, runs error and then post, and tells the caller no more than the name', async () => {
      const { ran, json, gateway } = await play({
        pre1: boom,
        pre2: null,
        route1: null,
        'error-1': null,
        post1: null,
      });
      expect([ran, json.status, json.message]).to.deep.equal(['pre1 error-1 post1', 500, 'pre:pre1']);
      expect(gateway.log()).to.include('hunter2');
    });

    it('after a failure in post, runs error alone', async () => {
      expect(await play({ post1: boom, post2: null, error1: null })).to.include({
        status: 500,
        ran: 'origin post1 error1',
      });
    });

    it('ends the error phase at a failure in it, and still answers with the first', async () => {
      const { ran, json } = await play({
        pre1: () => Promise.reject(new FilterError(418, 'No')),
        'error-2': boom,
        'error-1': null,
        post1: null,
      });
      expect([ran, json.status, json.message]).to.deep.equal(['pre1 error-2 post1', 418, 'No']);
    });

    it('lets an error filter see the cause and answer in its place, whichever phase failed', async () => {
      const explain = (ctx) =>
        ctx.respond(ctx.responseStatus + 1, { outcome: ctx.error.outcome, cause: ctx.error.cause.message });
      for (const name of ['pre1', 'post1']) {
        expect(await play({ [name]: boom, 'error-1': explain })).to.deep.include({
          status: 501,
          json: { outcome: 'filter-failed', cause: 'hunter2' },
        });
      }
    });

    it('skips every route filter after an early answer, a forward included, and runs the rest', async () => {
      const filters = {
        pre1: (ctx) => ctx.respond(401, '<b>no</b>'),
        pre9: null,
        route1: null,
        post1: (ctx) => ctx.responseHeaders.set('X-Seen', ctx.responseStatus),
      };
      for (const path of ['/s/x', '/f/health', '/zuul/nowhere']) {
        const { headers, ...reply } = await play(
          filters,
          { 'zuul.routes.f': '/f/**=forward:/actuator' },
          path,
        );
        expect(reply).to.include({ status: 401, text: '<b>no</b>', ran: 'pre1 pre9 post1' });
        expect(headers).to.include({ 'x-seen': '401', 'content-type': 'text/plain;charset=UTF-8' });
      }
    });

    it('ends a filter that never settles', async () => {
      const { ran, json } = await play(
        { pre1: () => new Promise(() => {}), post1: null },
        { 'vinz.filters.timeout': 100 },
      );
      expect([ran, json.status, json.message]).to.deep.equal([
        'pre1 post1',
        504,
        'pre:pre1 did not finish within 100 ms (vinz.filters.timeout)',
      ]);
    });

    it('keeps a summary for the request, and counters that outlive a refresh which disables the filter', async () => {
      let summary;
      const { gateway } = await play({ pre2: boom, post1: (ctx) => (summary = ctx.executedFilters) });
      expect(summary.replaceAll(/\[\d+ms\]/g, '')).to.equal(
        'MetricsFilter[SUCCESS], ServletDetectionFilter[SUCCESS], pre2[FAILED], SendErrorFilter[SUCCESS]',
      );
      await gateway.reconfigure({ ...serviceAt(await startOrigin()), 'zuul.pre2.pre.disable': true });
      expect((await gateway.call('/s/x')).status).to.equal(200);
      const { totalMs, ...counted } = (await gateway.call('/actuator/filters')).json.pre.find(
        (each) => each.class === 'pre2',
      );
      expect([counted, totalMs > 0]).to.deep.equal([
        { class: 'pre2', order: 2, disabled: true, static: true, runs: 1, failures: 1 },
        true,
      ]);
    });
  });
}

describe('shouldFilter', () => {
  it('may be async, and a filter that it declines is not counted', async () => {
    const filters = [false, true].map((yes) => ({
      name: `Says-${yes}`,
      type: 'pre',
      order: 1,
      shouldFilter: async () => yes,
      run: (ctx) => ctx.respond(200, ctx.executedFilters),
    }));
    const gateway = await startGateway({ 'zuul.routes.s': '/s/**' }, { filters });
    expect((await gateway.call('/s/x')).text).to.match(
      /^MetricsFilter\S+ ServletDetectionFilter\[SUCCESS\]\[\d+ms\]$/,
    );
  });
});

describe('the debug trace', () => {
  it('shows filters, changes and the outgoing request, and no secret', async () => {
    const run = (ctx) => {
      ctx.values.set('tenant', 'blau\r\n€').set('apiKey', 'hunter2').set('user', { password: 'hunter2' });
      ctx.requestHeaders.set('X-Auth', 'hunter2');
      ctx.debug('my line');
    };
    const keys = {
      ...serviceAt(await startOrigin()),
      'zuul.debug.request': true,
      'zuul.include-debug-header': true,
      'zuul.sensitive-headers': '',
    };
    const gateway = await startGateway(keys, { filters: [{ name: 'Mine', type: 'pre', order: 2, run }] });
    const trace = (
      await gateway.call('/s/x?a=1&access_token=hunter2', {
        headers: { cookie: 'k=hunter2', authorization: 'Bearer hunter2' },
      })
    ).headers['x-zuul-debug-header'];
    for (const line of [
      'my line',
      '{Mine} added tenant=blau???',
      '{PreDecorationFilter} added serviceId=svc',
      'ZUUL:: > GET /x?a=1&access_token=******',
      'ZUUL:: > x-forwarded-prefix: /s',
    ]) {
      expect(trace).to.include(`[[[${line}]]]`);
    }
    expect(trace).to.match(/Filter \{Mine TYPE:pre ORDER:2\} Execution time = \d+ms/);
    expect(trace + gateway.log())
      .to.include('Trace of a request')
      .and.not.include('hunter2');
  });
});
