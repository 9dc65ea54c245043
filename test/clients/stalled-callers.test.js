import http from 'node:http';
import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { sendRaw, serve } from '../support/http.js';

describe('uploads on which the service gives up', () => {
  for (const [how, lastWords] of [
    ['without a word', ''],
    ['in the middle of its refusal', 'HTTP/1.1 408 Req'],
  ]) {
    it(`${how} neither open its circuit nor eject its instance`, async () => {
      const origin = await serve(
        http.createServer(({ method, socket }, response) =>
          method === 'GET' ? response.end() : socket.end(lastWords),
        ),
      );
      const gateway = await startGateway(serviceAt(origin));
      const stalled = 'POST /s/x HTTP/1.1\r\nHost: h\r\nConnection: close\r\nContent-Length: 100\r\n\r\na';
      for (let count = 0; count < 25; count++)
        expect(await sendRaw(gateway.port, stalled)).to.include('HTTP/1.1 502');
      expect((await gateway.call('/s/x')).status).to.equal(200);
      expect(gateway.log()).not.to.include('ejected');
    });
  }
});
