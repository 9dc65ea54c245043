import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';

const unreadable = () => {
  throw new Error('no');
};
const revoked = Proxy.revocable({}, {});
revoked.revoke();
const circular = new Error('again');
circular.cause = circular;

describe('whatever a filter throws, the caller gets 500 and the log a line', () => {
  for (const [name, thrown] of Object.entries({
    'a frozen error': Object.freeze(new Error('denied')),
    'an error with a frozen cause': new Error('outer', { cause: Object.freeze(new Error('inner')) }),
    'an error that is its own cause': circular,
    'an error whose message throws': Object.defineProperty(new Error(), 'message', { get: unreadable }),
    'an object without a prototype': Object.create(null),
    'a revoked proxy': revoked.proxy,
    'a symbol': Symbol('s'),
    'a bigint': 1n,
    null: null,
  })) {
    it(name, async () => {
      const fail = () => {
        throw thrown;
      };
      const filters = [
        { name: 'Now', type: 'pre', order: 0, run: (ctx) => ctx.query.has('now') && fail() },
        { name: 'Later', type: 'post', order: 0, run: async (ctx) => ctx.query.has('later') && fail() },
      ];
      const gateway = await startGateway(serviceAt(await startOrigin()), { filters });
      expect([
        (await gateway.call('/s/x?now')).status,
        (await gateway.call('/s/x?later')).status,
      ]).to.deep.equal([500, 500]);
      expect(gateway.log().match(/"outcome":"filter-failed"/g)).to.have.length(2);
    });
  }
});
