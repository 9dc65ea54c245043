import { once } from 'node:events';
import http2 from 'node:http2';
import { expect } from 'chai';
import { renew, tablesOf } from '../../dist/server/http2/stream-tables.js';
import { afterTest } from '../support/clean-up.js';

describe("the tables of an HTTP/2 session's streams", () => {
  it('are where we expect them, and Node goes on with their copies', async () => {
    const server = http2.createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const client = http2.connect(`http://127.0.0.1:${server.address().port}`);
    afterTest(() => client.destroy() ?? server.close());
    client.request().resume();
    const [stream] = await once(server, 'stream');
    const tables = tablesOf(stream.session);
    const { streams } = tables;

    renew(tables);
    expect(tables.streams).not.to.equal(streams);
    expect(tables.streams.get(stream.id)).to.equal(stream);
    stream.respond({ ':status': 204 });
    await once(stream, 'close');
    expect(tables.streams.size).to.equal(0);
  });
});
