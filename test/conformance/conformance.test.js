// Each suite is a configuration and requests; recorded/ holds what Spring Cloud Netflix Zuul 2.2.9 did with
// them. A case with `differs` lays a patch over that answer, and its `rule` names the difference in
// docs/migrating.md.
import { readFileSync, readdirSync } from 'node:fs';
import { expect } from 'chai';
import { VINZ } from '../support/command.js';
import { overlay, play } from './play.mjs';

for (const file of readdirSync(new URL('suites', import.meta.url))) {
  const { default: suite } = await import(`./suites/${file}`);
  const zuul = JSON.parse(
    readFileSync(new URL(`recorded/${file.replace('.mjs', '.json')}`, import.meta.url), 'utf8'),
  );

  describe(`conformance with Zuul: ${file}`, () => {
    let observed;
    before(async function () {
      this.timeout(90_000);
      observed = await play(suite, VINZ);
    });
    for (const test of suite.cases) {
      const { rule, like = test.name, ...patch } = test.differs ?? {};
      it(rule ? `${test.name} (differs: ${rule})` : test.name, () => {
        expect(zuul).to.have.property(like);
        expect(observed[test.name]).to.deep.equal(overlay(zuul[like], patch));
      });
    }
  });
}
