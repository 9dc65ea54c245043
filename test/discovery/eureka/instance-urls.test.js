import { expect } from 'chai';
import { startGateway } from '../../support/gateway.js';
import { startEureka } from '../../support/spring.js';
import { eventually } from '../../support/wait.js';

const CONTEXT = { 'server.servlet.context-path': '/gw' };
const instance = (keys) =>
  Object.fromEntries(Object.entries(keys).map(([key, value]) => [`eureka.instance.${key}`, value]));

// MAIN and OWN stand for the gateway's two ports.
const CASES = {
  'have the context path in front of a path that is given, but for the home page': [
    {
      ...CONTEXT,
      ...instance({
        'health-check-url-path': '/up',
        'status-page-url-path': 'about',
        'home-page-url-path': 'home',
      }),
    },
    {
      healthCheckUrl: 'http://h:MAIN/gw/up',
      statusPageUrl: 'http://h:MAIN/gw/about',
      homePageUrl: 'http://h:MAIN/home',
    },
  ],
  'do not repeat the context path': [
    { ...CONTEXT, ...instance({ 'health-check-url-path': '/gw/up', 'status-page-url-path': '/gwen' }) },
    { healthCheckUrl: 'http://h:MAIN/gw/up', statusPageUrl: 'http://h:MAIN/gw/gwen' },
  ],
  'follow the actuator to its own port and context path': [
    {
      ...CONTEXT,
      'management.server.port': 0,
      'management.server.servlet.context-path': '/ops',
      ...instance({ 'health-check-url-path': '/up' }),
    },
    {
      healthCheckUrl: 'http://h:OWN/ops/up',
      statusPageUrl: 'http://h:OWN/ops/actuator/info',
      metadata: { 'management.port': 'OWN' },
    },
  ],
  'include a secure health URL with the secure port': [
    { ...CONTEXT, ...instance({ 'secure-port-enabled': true }) },
    { secureHealthCheckUrl: 'https://h:MAIN/gw/actuator/health' },
  ],
  'name the port that the actuator listens on, whatever port is offered': [
    instance({ 'non-secure-port': 80 }),
    {
      homePageUrl: 'http://h:80/',
      healthCheckUrl: 'http://h:MAIN/actuator/health',
      metadata: { 'management.port': 'MAIN' },
    },
  ],
  'are taken whole where they are given': [
    instance({ 'secure-health-check-url': 'https://lb/up', 'home-page-url': 'https://${eureka.hostname}/' }),
    { secureHealthCheckUrl: 'https://lb/up', homePageUrl: 'https://h/' },
  ],
  'put an IPv6 address in brackets': [
    instance({ 'prefer-ip-address': true, 'ip-address': '::1' }),
    { homePageUrl: 'http://[::1]:MAIN/' },
  ],
};

describe('the registered URLs', () => {
  for (const [title, [keys, expected]] of Object.entries(CASES)) {
    it(title, async () => {
      const eureka = await startEureka();
      const { gateway } = await startGateway({ ...eureka.keys, 'eureka.instance.hostname': 'h', ...keys });
      const registered = await eventually(
        async () => (await eureka.instances('EDGE'))[0] ?? expect.fail('not registered'),
      );
      const filled = JSON.stringify(expected)
        .replaceAll('MAIN', gateway.port)
        .replaceAll('OWN', gateway.managementPort);
      expect(registered).to.deep.include(JSON.parse(filled));
    });
  }
});
