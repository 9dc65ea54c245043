import { expect } from 'chai';
import * as fc from 'fast-check';
import { decimal, duration, port, secondsDuration, size } from '../../dist/config/formats.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';

const FILES = { files: { 'static/app.js': 'x' } };

describe('values that Spring starts on', () => {
  it('are read in all of its notations', () => {
    expect(['.5', '5.', '5e-1', '+0.5f', '0.5D', '.', '1e'].map(decimal.parse)).to.deep.equal([
      0.5,
      5,
      0.5,
      0.5,
      0.5,
      null,
      null,
    ]);
    expect(['0x1F90', '#1f90', '0x'].map(port.parse)).to.deep.equal([8080, 8080, null]);
    expect(['+2s', '3000us', '1ns', '365d'].map(duration.parse)).to.deep.equal([2000, 3, 1, 2 ** 31 - 1]);
    expect(size.parse('1TB')).to.equal(2 ** 40);
  });

  it('give one period, whichever unit it is written in', () => {
    fc.assert(
      fc.property(fc.nat(4000), (days) => {
        for (const written of [`${days}d`, `${days * 24}H`, `P${days}D`, `${days * 86_400}`])
          expect(secondsDuration.parse(written)).to.equal(days * 86_400_000);
      }),
    );
  });

  for (const [period, seconds] of [
    ['365d', 31_536_000],
    ['31536000', 31_536_000],
    ['730d', 63_072_000],
    ['-1', 0],
  ]) {
    it(`include a cache period of ${period}`, async () => {
      const gateway = await startGateway({ 'spring.resources.cache.period': period }, FILES);
      expect((await gateway.call('/app.js')).headers['cache-control']).to.match(
        new RegExp(`max-age=${seconds}$`),
      );
    });
  }

  it('include any static path pattern, though only a prefix serves files', async () => {
    const prefixed = await startGateway({ 'spring.mvc.static-path-pattern': 'assets/**' }, FILES);
    expect((await prefixed.call('/assets/app.js')).status).to.equal(200);
    const other = await startGateway({ 'spring.mvc.static-path-pattern': '/*.css' }, FILES);
    expect((await other.call('/app.js')).status).to.equal(404);
    expect(other.log()).to.include('so no file is served');
  });

  it('include statuses and caps that do not fit, which are left out with a warning', async () => {
    let calls = 0;
    const origin = await startOrigin((_request, response) =>
      response.writeHead(++calls === 1 ? 503 : 200).end(),
    );
    const gateway = await startGateway({
      ...serviceAt(origin),
      'zuul.retryable': true,
      'ribbon.retryableStatusCodes': '4xx,503',
      'ribbon.MaxAutoRetries': 1,
      'ribbon.MaxAutoRetriesNextServer': -1,
      'ribbon.MaxTotalConnections': -1,
    });
    expect((await gateway.call('/s/x')).status).to.equal(200);
    expect(gateway.log())
      .to.match(/retryableStatusCodes: .*left out/)
      .and.match(/MaxTotalConnections: .*left out/);
  });
});
