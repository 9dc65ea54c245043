// One table of rules, callers and requests. `npm test` puts it to Vinz, and test/real to Spring Security too.
import { bearer, hmacToken, signingKey, startIssuer } from './tokens.js';

/** The keys for rules that are given as `[path, access, methods?]`. */
export function ruleKeys(rules) {
  return Object.fromEntries(
    rules.flatMap(([path, access, methods], index) =>
      Object.entries({ path, access, ...(methods && { methods }) }).map(([field, value]) => [
        `vinz.security.rules[${index}].${field}`,
        value,
      ]),
    ),
  );
}

export const basic = (name, password) => ({
  headers: { authorization: `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}` },
});

/** The hash of `sécret`, at a cost of 4. */
export const HASH = '$2a$04$tEROGupPUCOOl5VOsJ4Yk.G5knYEGADanJ6Qgk.grP0XQy8nM5e8K';

const RULES = [
  ['/s/auth/**', 'permitAll', 'POST'],
  ['/s/open/**,/s/*.css', 'permitAll()'],
  ['/s/closed', 'denyAll'],
  ['/s/admin/help', 'isAuthenticated()'],
  ['/s/admin/**', "hasRole('ADMIN') or hasAuthority('manage')"],
  ['/s/staff/{id:[0-9]+}', "hasAnyRole('ROLE_ADMIN', 'STAFF')", 'PUT,DELETE'],
  ['/s/read', `hasAnyAuthority("SCOPE_read", 'manage') && !hasRole('STAFF')`],
  ['/s/order', "hasRole('ADMIN') OR hasRole('STAFF') AND denyAll"],
  ['/s/grouped', "(hasRole('ADMIN') || hasRole('STAFF')) and not hasAuthority('manage')"],
  ['/s/not-staff', "not hasRole('STAFF')"],
  ['/s/guests', "hasRole('ANONYMOUS')"],
  ['/s/near', "hasIpAddress('127.0.0.0/8')"],
  ['/s/far', "hasIpAddress('10.0.0.0/8') or hasRole('ADMIN')"],
];
const ANY_REQUEST = ['/**', 'authenticated'];

/** Each request, with a status for each of the four callers of a case, in their order. */
const STATUSES = {
  'POST /s/auth/token': [200, 200, 200, 200],
  'GET /s/auth/token': [401, 200, 200, 200],
  'GET /s/open': [200, 200, 200, 200],
  'GET /s/a.css': [200, 200, 200, 200],
  'GET /s/OPEN/a': [401, 200, 200, 200],
  'GET /s/closed': [401, 403, 403, 403],
  'GET /s/admin/help': [401, 200, 200, 200],
  'GET /s/admin': [401, 200, 200, 403],
  'HEAD /s/%61dmin/users': [401, 200, 200, 403],
  'PUT /s/staff/12': [401, 200, 200, 403],
  'PUT /s/staff/me': [401, 200, 200, 200],
  'GET /s/staff/12': [401, 200, 200, 200],
  'GET /s/order': [401, 200, 403, 403],
  'GET /s/grouped': [401, 200, 403, 403],
  'GET /s/not-staff': [200, 200, 403, 200],
  'GET /s/guests': [200, 403, 403, 403],
  'GET /s/near': [200, 200, 200, 200],
  'GET /s/far': [401, 200, 403, 403],
  'GET /zuul/s/other': [401, 200, 200, 200],
};

/** The callers of each are nobody, an admin, one of the staff who may manage, and a reader with a token. */
export const CASES = {
  async "today's resource server, and Basic users"() {
    const key = signingKey('a', 'RS256');
    return {
      keys: {
        'spring.security.oauth2.resourceserver.jwt.jwk-set-uri': `${(await startIssuer(key)).url}/jwks`,
        'vinz.security.users[0].name': 'admin',
        'vinz.security.users[0].password': `{bcrypt}${HASH}`,
        'vinz.security.users[0].roles': 'ADMIN',
        'vinz.security.users[1].name': 'staff',
        'vinz.security.users[1].password': '{noop}pw',
        'vinz.security.users[1].roles': 'STAFF',
        'vinz.security.users[1].authorities': 'manage',
        ...ruleKeys([...RULES, ANY_REQUEST]),
      },
      callers: [{}, basic('admin', 'sécret'), basic('staff', 'pw'), bearer(key.token({ scope: 'read x' }))],
      statuses: { ...STATUSES, 'GET /s/read': [401, 403, 403, 200] },
      strangers: [bearer('a.b.c'), basic('admin', 'secret'), basic('nobody', 'pw')],
    };
  },

  async 'the older resource server'() {
    const signed = (claims) => bearer(hmacToken('shared', { user_name: 'u', client_id: 'c', ...claims }));
    return {
      keys: {
        'security.oauth2.resource.jwt.key-value': 'shared',
        ...ruleKeys([...RULES, ['/s/scoped', "#oauth2.hasScope('read')"], ANY_REQUEST]),
      },
      callers: [
        {},
        signed({ authorities: ['ROLE_ADMIN'] }),
        signed({ authorities: 'ROLE_STAFF,manage', scope: ['write'] }),
        signed({ authorities: ['ADMIN', 'x ROLE_ADMIN', 'role_admin'], scope: ['read'] }),
      ],
      statuses: { ...STATUSES, 'GET /s/scoped': [401, 403, 403, 200] },
      strangers: [bearer(hmacToken('other', {}))],
    };
  },
};

/** What a gateway answers to a case, beside what it should. Bad credentials get 401 even under permitAll. */
export async function answersTo({ callers, statuses, strangers }, call) {
  const got = { strangers: [] };
  for (const request of Object.keys(statuses)) {
    const [method, path] = request.split(' ');
    got[request] = [];
    for (const caller of callers) got[request].push((await call(path, { method, ...caller })).status);
  }
  for (const stranger of strangers) got.strangers.push((await call('/s/open', stranger)).status);
  return { got, wanted: { ...statuses, strangers: strangers.map(() => 401) } };
}
