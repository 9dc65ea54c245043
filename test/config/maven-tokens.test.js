import { expect } from 'chai';
import { startGateway } from '../support/gateway.js';
import { rejectionOf } from '../support/wait.js';

describe('a Maven token in a .properties file', () => {
  for (const [key, value] of [
    ['spring.profiles.active', '@profileActive@'],
    ['spring.profiles.active', 'eu,${PROFILE:@profile.active@}'],
    ['spring.profiles.include', '@extra@'],
    ['spring.profiles.default', '@profileActive@'],
  ]) {
    it(`stops the start in ${key}=${value}`, async () => {
      expect((await rejectionOf(startGateway({ [key]: value }))).message).to.include(`${key}: a Maven token`);
    });
  }

  it('does no harm when an argument gives the profile', async () => {
    const gateway = await startGateway(
      { 'spring.profiles.active': '@profileActive@' },
      { args: ['--spring.profiles.active=prod'] },
    );
    expect((await gateway.call('/actuator/env')).json.activeProfiles).to.deep.equal(['prod']);
  });

  it('gets a warning in any other value that Vinz uses', async () => {
    const gateway = await startGateway({
      'spring.application.name': '@project.artifactId@',
      'our.version': '@project.version@',
    });
    expect(gateway.log()).to.include('spring.application.name: a Maven token').and.not.include('our.version');
  });
});
