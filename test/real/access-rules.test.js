import { expect } from 'chai';
import { CASES, answersTo } from '../support/access-rules.js';
import { startGateway } from '../support/gateway.js';
import { send, startOrigin } from '../support/http.js';
import { startJar } from './servers.js';

/** Spring lets a caller without the role through on each of these, and a service may well serve it. */
const OTHER_SPELLINGS = ['/s/ADMIN/users', '/zuul/s/admin/users', '/s/closed/'];

/** The older resource server's JAXB speeds itself up with a method that Java 17 no longer has. */
const JVM_OPTIONS = ['-Dcom.sun.xml.bind.v2.bytecode.ClassTailor.noOptimize=true'];

describe('access rules, beside real Spring Security', () => {
  for (const [name, prepare] of Object.entries(CASES)) {
    it(`give the same answers with ${name}, and hold on more spellings`, async () => {
      const theCase = await prepare();
      const keys = { 'zuul.routes.s.url': (await startOrigin()).url, ...theCase.keys };
      const { port } = await startJar('zuul-secured', keys, { jvmOptions: JVM_OPTIONS });
      const spring = (path, options) => send(port, path, options);
      const vinz = (await startGateway(keys)).call;

      const { got, wanted } = await answersTo(theCase, spring);
      expect(got).to.deep.equal(wanted);
      expect((await answersTo(theCase, vinz)).got).to.deep.equal(got);
      for (const path of OTHER_SPELLINGS) {
        const replies = await Promise.all([spring, vinz].map((call) => call(path, theCase.callers.at(-1))));
        expect(
          replies.map(({ status }) => status),
          path,
        ).to.deep.equal([200, 403]);
      }
    });
  }
});
