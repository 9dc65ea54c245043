import { expect } from 'chai';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, writeFiles } from '../support/files.js';
import { send, startOrigin } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { eventually } from '../support/wait.js';
import { codeBlocksOf, commandsOf, readPage } from './markdown.js';
import { Terminal } from './terminal.js';

const blockOf = (language) =>
  codeBlocksOf(readPage('README.md')).find((block) => block.language === language);

describe('the README', () => {
  it('has a route that reaches its service through Eureka, and a filter that the running gateway picks up', async () => {
    const eureka = await startEureka();
    const origin = await startOrigin((request, response) =>
      response.end(`${request.url} ${request.headers['x-channel'] ?? 'none'}`),
    );
    await eureka.add('order-service', origin);
    const folder = folderWith({ 'application.yml': blockOf('yaml').text });
    const local = [
      '--server.port=0',
      '--server.address=127.0.0.1',
      `--eureka.client.service-url.defaultZone=${eureka.url}`,
    ];
    const port = await portOf(run([...VINZ, ...local], { cwd: folder }));
    const call = async (path) => (await send(port, path)).text;
    await eventually(async () => expect(await call('/shop/1')).to.equal('/1 none'));

    writeFiles(folder, { 'filters/channel.ts': blockOf('ts').text });
    await eventually(async () => expect(await call('/shop/1')).to.equal('/1 web'));
    expect(await call('/order-service/1')).to.equal('/1 none');
  });

  it('shows what vinz check prints for the typo', async () => {
    const mistyped = blockOf('yaml').text.replace('retryable', 'retriable');
    const [check] = commandsOf(blockOf('console'));
    await new Terminal(folderWith({ 'application.yml': mistyped })).type(check);
  });
});
