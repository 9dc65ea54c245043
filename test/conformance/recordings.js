// Each suite is a configuration and requests; recorded/ holds what the real jar did with them. A case with
// `differs` lays a patch over that answer, and its `rule` names the deliberate difference.
import { readFileSync, readdirSync } from 'node:fs';
import { expect } from 'chai';
import { VINZ } from '../support/command.js';
import { overlay, play } from './play.mjs';

/** Gives a function that defines a test for each case of the suites in a folder. */
export async function recordedTests(folder) {
  const files = readdirSync(new URL('suites', folder));
  const suites = await Promise.all(files.map((file) => import(new URL(`suites/${file}`, folder))));
  return () => {
    for (const [index, { default: suite }] of suites.entries()) {
      const name = files[index].replace('.mjs', '');
      const recorded = JSON.parse(readFileSync(new URL(`recorded/${name}.json`, folder), 'utf8'));
      describe(name, () => {
        let observed;
        before(async function () {
          this.timeout(90_000);
          observed = await play(suite, VINZ);
        });
        for (const test of suite.cases) {
          const { rule, like = test.name, ...patch } = test.differs ?? {};
          it(rule ? `${test.name} (differs: ${rule})` : test.name, () => {
            expect(Object.keys(recorded)).to.include(like);
            expect(observed[test.name]).to.deep.equal(overlay(recorded[like], patch));
          });
        }
      });
    }
  };
}
