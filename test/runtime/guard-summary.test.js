import { expect } from 'chai';
import { startGateway } from '../support/gateway.js';

const ROUTES = Object.fromEntries(['a', 'b', 'c'].map((id) => [`zuul.routes.${id}.url`, 'http://a.test']));
const PASSWORD = { 'spring.security.user.password': 'hunter2' };
const summariesIn = (log) => Array.from(log().matchAll(/"msg":"(Guarded: [^"]*)"/g), ([, line]) => line);

describe('the line on what is guarded', () => {
  it('is logged at any level, and again when a refresh changes it', async () => {
    const keys = { ...ROUTES, 'logging.level.root': 'error' };
    const { log, reconfigure } = await startGateway(keys);
    await reconfigure({ ...keys, other: 1 });
    await reconfigure({ ...keys, ...PASSWORD });
    expect(summariesIn(log)).to.deep.equal([
      'Guarded: nothing, by any key. Public: every route.',
      'Guarded: every route by credentials (spring.security.user.password). Public: no route.',
    ]);
  });

  it('names each guard with its keys, and what is public', async () => {
    const keys = {
      'vinz.routes.a.auth': 'none',
      'vinz.routes.b.auth': 'none',
      'vinz.routes.b.allow-addresses': '10.0.0.0/8',
      'vinz.security.public-paths': '/c/login',
    };
    const filters = [{ name: 'Mine', type: 'pre', order: 1, run() {} }];
    expect(
      summariesIn((await startGateway({ ...ROUTES, ...PASSWORD, ...keys }, { filters })).log),
    ).to.deep.equal([
      'Guarded: 1 of 3 routes by address lists (vinz.routes.b.allow-addresses); 1 of 3 routes by credentials ' +
        '(spring.security.user.password). Public: /c/login, /a/**. Your pre filters may refuse more: Mine.',
    ]);
  });

  it('does not count a guard that is disabled', async () => {
    const { log } = await startGateway({
      ...ROUTES,
      ...PASSWORD,
      'zuul.AuthenticationFilter.pre.disable': true,
    });
    expect(summariesIn(log)[0]).to.include('Public: every route');
  });
});
