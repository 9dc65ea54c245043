import { expect } from 'chai';
import { readLocalConfig } from '../../dist/config/local-config.js';
import { ribbonFinder } from '../../dist/clients/settings/ribbon.js';
import { folderWith, properties } from '../support/files.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';

const LIST_KEY = 'NIWSServerListClassName';

describe("Ribbon's class keys", () => {
  for (const key of [
    LIST_KEY,
    'NIWSServerListFilterClassName',
    'NFLoadBalancerPingClassName',
    'NFLoadBalancerClassName',
    'NFLoadBalancerRuleClassName',
  ]) {
    it(`start with a warning on a global ${key} that Vinz does not have`, async () => {
      const gateway = await startGateway({
        ...serviceAt(await startOrigin()),
        [`ribbon.${key}`]: 'com.example.Own',
      });
      expect((await gateway.call('/s/x')).status).to.equal(200);
      expect(gateway.log()).to.include(`ribbon.${key}: has no effect`);
    });
  }

  it("count under a service's name, and globally only for standalone Zuul 1", () => {
    const valueUnder = (keys) => {
      const { environment } = readLocalConfig({
        directory: folderWith({ 'application.properties': properties(keys) }),
        args: [],
        env: {},
      });
      return ribbonFinder(environment, 'svc', 'ribbon')(LIST_KEY)?.[0].value;
    };
    expect(valueUnder({ [`ribbon.${LIST_KEY}`]: 'A' })).to.equal(undefined);
    expect(valueUnder({ [`ribbon.${LIST_KEY}`]: 'A', [`svc.ribbon.${LIST_KEY}`]: 'B' })).to.equal('B');
    expect(valueUnder({ [`ribbon.${LIST_KEY}`]: 'A', 'zuul.niws.clientlist': 'svc' })).to.equal('A');
  });

  for (const [key, name] of [
    ['NIWSServerListFilterClassName', 'com.netflix.loadbalancer.ServerListSubsetFilter'],
    ['NIWSServerListFilterClassName', 'com.netflix.niws.loadbalancer.DefaultNIWSServerListFilter'],
    ['NFLoadBalancerRuleClassName', 'com.netflix.loadbalancer.ClientConfigEnabledRoundRobinRule'],
  ]) {
    it(`take ${name}`, async () => {
      const gateway = await startGateway({ ...serviceAt(await startOrigin()), [`svc.ribbon.${key}`]: name });
      expect((await gateway.call('/s/x')).status).to.equal(200);
    });
  }
});
