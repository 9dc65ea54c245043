import { hashSync } from 'bcryptjs';
import { expect } from 'chai';
import { HashedPasswords } from '../../../dist/features/authentication/hashed-passwords.js';
import { HASH, basic } from '../../support/access-rules.js';
import { findings } from '../../support/findings.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';
import { rejectionOf } from '../../support/wait.js';

const userKeys = (index, name, password) => ({
  [`vinz.security.users[${index}].name`]: name,
  [`vinz.security.users[${index}].password`]: password,
});

describe('Basic users', () => {
  it('each have their own password, plain or hashed, which no endpoint shows', async () => {
    const { call, log } = await startGateway({
      ...serviceAt(await startOrigin()),
      'spring.security.user.password': `{bcrypt}${HASH}`,
      ...userKeys(0, 'plain', 'with:colon'),
      ...userKeys(1, 'hashed', `{bcrypt}${hashSync('other', 4).replace('$2b', '$2y')}`),
    });
    for (const [name, password, status] of [
      ['user', 'sécret', 200],
      ['user', 'sécret', 200],
      ['user', 'other', 401],
      ['user', HASH, 401],
      ['nobody', 'sécret', 401],
      ['plain', 'with:colon', 200],
      ['plain', 'sécret', 401],
      ['hashed', 'other', 200],
      ['hashed', '', 401],
    ])
      expect((await call('/s/x', basic(name, password))).status, `${name}:${password}`).to.equal(status);
    const { text } = await call('/actuator/env', basic('plain', 'with:colon'));
    expect(text + log())
      .to.include('vinz.security.users')
      .and.not.match(/with:colon|\$2[ay]\$/);
  });

  it('go on being served while wrong guesses wait for their check', async () => {
    const { call } = await startGateway({
      ...serviceAt(await startOrigin()),
      ...userKeys(0, 'known', `{bcrypt}${HASH}`),
      ...userKeys(1, 'slow', `{bcrypt}${HASH.replace('$04$', '$11$')}`),
    });
    await call('/s/x', basic('known', 'sécret'));
    const statuses = [];
    const guesses = Array.from({ length: 12 }, async (_, index) =>
      statuses.push((await call('/s/x', basic('slow', `guess-${index}`))).status),
    );
    await Promise.race(guesses);
    expect((await call('/s/x', basic('known', 'sécret'))).status).to.equal(200);
    expect(statuses.length).to.be.below(12);
    await Promise.all(guesses);
    expect(new Set(statuses)).to.deep.equal(new Set([401, 429]));
  });

  it('are refused with keys that cannot be right', async () => {
    for (const [keys, message] of [
      [userKeys(0, 'a:b', 'pw'), /needs a name, without a colon/],
      [userKeys(0, 'a', ''), /needs a password/],
      [{ ...userKeys(0, 'user', 'pw'), 'spring.security.user.password': 'x' }, /another user has this name/],
      [userKeys(1, 'a', 'pw'), /follows a gap/],
      [userKeys(0, 'a', '{bcrypt}$2a$hunter2'), /must be a whole bcrypt hash/],
      [userKeys(0, 'a', `{bcrypt}${HASH.replace('$04$', '$31$')}`), /cost from 4 to 16/],
    ])
      expect((await rejectionOf(startGateway(keys))).message)
        .to.match(message)
        .and.not.include('hunter2');
    expect((await findings(`spring.security.user.password=${HASH}`)).join()).to.match(
      /put \{bcrypt\} before/,
    );
  });
});

describe('the queue of bcrypt checks', () => {
  const attempt = (address, password) => ({ name: 'u', hash: HASH, address, password });

  it('gives each address its turn, and checks the same credentials once', async () => {
    const hashes = new HashedPasswords();
    const order = [];
    const checks = [...['1', '2', '3', '4'].map((guess) => attempt('a', guess)), attempt('b', 'sécret')].map(
      async (each) => order.push(await hashes.isRight(each)),
    );
    expect(hashes.isRight(attempt('c', '4'))).to.equal(hashes.isRight(attempt('d', '4')));
    await Promise.all(checks);
    expect(order).to.deep.equal([false, true, false, false, false]);
    expect(hashes.isRight(attempt('e', 'sécret'))).to.equal(true);
  });

  it('is bounded for all addresses together, and takes more once it has emptied', async () => {
    const hashes = new HashedPasswords();
    const checks = Array.from({ length: 64 }, (_, index) => hashes.isRight(attempt(`a${index}`, `${index}`)));
    expect(() => hashes.isRight(attempt('z', 'sécret'))).to.throw(/cannot be checked now/);
    expect(await Promise.all(checks)).not.to.include(true);
    expect(await hashes.isRight(attempt('z', 'sécret'))).to.equal(true);
  });
});
