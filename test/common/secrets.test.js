import { expect } from 'chai';
import * as fc from 'fast-check';
import { inspect } from '../../dist/inspect/inspection.js';
import { reportOf } from '../../dist/inspect/report.js';
import { isSecretName, maskEmbeddedSecrets } from '../../dist/common/secrets.js';
import { startGateway } from '../support/gateway.js';

/** Ways in which a value can hold the secret `§`. */
const CARRIERS = [
  'team=shop,api-key=§',
  'a=1|token=§',
  'next=http://h/?access_token=§&b=2',
  'next=http%3A%2F%2Fh%3Fpassword%3D§',
  'https://h/blob?sv=1&sig=§',
  'Server=h;Password=two §;Database=d',
  'Server=h;Password=a;§',
  'jdbc:sqlserver://h;password={a;b=§}',
  'jdbc:mysql://(host=h,password=§)/db',
  'jdbc:oracle:thin:scott/§@h:1521/db',
  'user:§@h:6379',
  'http://u:§@a/,http://u:p@§@b/',
  'http://u:two §@h/',
  'https://§@h/repo.git',
  'Module required username="u" password="a \\" §";',
  "password = 'it''s §'",
  '{"db":{"password":"§"}}',
  '{"credentials": {"a": "§"}}',
  '{\\"token\\":\\"§\\"}',
  '<password>§</password>',
  'X-Api-Key: §',
  'Cookie: a=1; b=§',
  'Authorization=Basic §==',
  'Bearer §',
  '-Xmx1g -Ddb.password=§ -Da=b',
  'tool --password § --verbose',
  'eyJhbGciOiJub25lIn0.§.',
  '-----BEGIN RSA PRIVATE KEY-----\n§\n-----END RSA PRIVATE KEY-----',
];

describe('secrets', () => {
  it('are masked in every form, whatever stands around it', () => {
    const around = fc.constantFrom('', 'a=b', 'http://h:80/x', 'some words');
    fc.assert(
      fc.property(
        fc.constantFrom(...CARRIERS),
        fc.stringMatching(/^Z9[a-zA-Z\d]{8,20}$/),
        around,
        around,
        (carrier, secret, before, after) => {
          expect(maskEmbeddedSecrets(`${before} ${carrier.replaceAll('§', secret)} ${after}`)).to.not.include(
            secret,
          );
        },
      ),
    );
  });

  it('leave the rest of a value to be read', () => {
    for (const text of [
      'http://token:8080/a?b=c',
      'secret-svc:8080,secret-svc:8081',
      'mailto:a@b.c',
      '{"mail":"a@b.c"}',
      'git@h:a/b',
      'Basic authentication',
      '/oauth/token',
    ])
      expect(maskEmbeddedSecrets(text)).to.equal(text);
    expect(maskEmbeddedSecrets('http://secret:p@h/?token=t&a=b failed')).to.equal(
      'http://secret:******@h/?token=******&a=b failed',
    );
    expect(maskEmbeddedSecrets('-Da.password=p -Db=c')).to.equal('-Da.password=****** -Db=c');
  });

  it('are masked after a long run of near misses', () => {
    for (const piece of [
      'a',
      'a=',
      'a:',
      '://',
      '://a:b ',
      '@',
      'key1',
      'eyJ',
      'eyJa.',
      ' ',
      '"',
      'token= ',
      '--key ',
      'Basic a',
      '1',
    ])
      expect(maskEmbeddedSecrets(`${piece.repeat(300_000 / piece.length)}\npassword=hunter2`)).to.not.include(
        'hunter2',
      );
  });

  it('are known by the name of their key', () => {
    const secret = [
      'app.api-keys.acme',
      'app.tokens[bob]',
      'zuul.routes.a.client-secret',
      'management.otlp.tracing.headers.X-Team',
      'SLACK_WEBHOOK_URL',
    ];
    const plain = [
      'zuul.routes.token',
      'zuul.routes.password-reset.path',
      'ZUUL_ROUTES_SECRET_URL',
      'tokens.ribbon.listOfServers',
      'vinz.routes.keys.auth',
    ];
    expect([...secret, ...plain].filter(isSecretName)).to.deep.equal(secret);
  });

  it('are masked in a variable of any name that fills their place', async () => {
    const keys = { 'our.password': '${A}', 'our.url': 'http://u:${B}@${C}/' };
    const gateway = await startGateway(keys, { env: { A: 'hunter2-a', B: 'hunter2-b', C: 'some-host' } });
    expect((await gateway.call('/actuator/env')).text).to.not.include('hunter2');
    expect((await gateway.call('/actuator/env/C')).json.property.value).to.equal('some-host');
  });

  it('reach no endpoint, report or log from inside a key, or through a listed one', async () => {
    const args = [
      '--zuul.password:hunter2',
      '--zuul.routes.a.url=u:hunter2@127.0.0.1:1',
      '--info.repo.http://u:hunter2@h.example',
      '--spring.config.additional-location=http://u:hunter2@127.0.0.1/',
    ];
    const gateway = await startGateway(
      { 'our.pin': 'hunter2', 'info.copy': '${our.pin}', 'management.endpoint.env.keys-to-sanitize': 'pin' },
      { args },
    );
    const report = reportOf(await inspect({ path: gateway.directory, args, env: {}, remote: false }));
    for (const text of [
      (await gateway.call('/actuator/env')).text,
      (await gateway.call('/actuator/info')).text,
      JSON.stringify(report),
      gateway.log(),
    ])
      expect(text).to.include('******').and.not.include('hunter2');
  });
});
