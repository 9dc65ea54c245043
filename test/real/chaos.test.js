// The short form of `npm run chaos`: the same scenarios, without Zuul beside Vinz.
import { expect } from 'chai';
import { SCENARIOS, underSteadyLoad } from '../../scripts/chaos/scenarios.js';
import { GATEWAYS, World } from '../../scripts/chaos/world.js';

describe('chaos on the real Eureka and Config Server', () => {
  it('loses no call, but for a few to an instance that hangs, and delivers no POST twice', async () => {
    const world = await new World().start(GATEWAYS.slice(0, 1));
    for (const scenario of SCENARIOS) {
      const [{ calls, failed }] = await underSteadyLoad(world, scenario);
      expect(calls, scenario.name).to.be.above(200);
      expect(failed, scenario.name).to.be.within(0, scenario.mayLose ? 20 : 0);
    }
    expect(world.duplicates(0)).to.include({ twice: 0 }).and.have.property('delivered').above(1000);
  });
});
