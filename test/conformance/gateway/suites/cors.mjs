// globalcors.
import { yml } from '../keys.mjs';

const from = (Origin, more) => ({ Origin, ...more });
const preflight = (name, path, origin, method, more) => ({
  name,
  method: 'OPTIONS',
  path,
  headers: from(origin, { 'Access-Control-Request-Method': method, ...more }),
});

export default {
  files: {
    'application.yml': yml(`
globalcors.cors-configurations:
  '[/open/**]': { allowedOriginPatterns: "*", allowedMethods: "*", allowedHeaders: "*", allowCredentials: true }
  '[/**]':
    allowed-origins: [https://app.test]
    allowed-methods: [GET, PUT]
    allowed-headers: [Authorization, Content-Type]
    exposed-headers: X-Total
    max-age: 600
routes:
- { id: all, uri: "http://{{a}}", predicates: ["Path=/open/**,/api/**"] }
`),
  },
  cases: [
    { name: 'no origin', path: '/api/x' },
    { name: 'allowed', path: '/api/x', headers: from('https://app.test') },
    { name: 'another origin', path: '/api/x', headers: from('https://other.test'), statusOnly: true },
    {
      name: 'another method',
      method: 'DELETE',
      path: '/api/x',
      headers: from('https://app.test'),
      statusOnly: true,
    },
    preflight('preflight', '/api/x', 'https://app.test', 'PUT', {
      'Access-Control-Request-Headers': 'authorization',
    }),
    {
      ...preflight('preflight for another method', '/api/x', 'https://app.test', 'DELETE'),
      statusOnly: true,
    },
    { name: 'any origin with credentials', path: '/open/x', headers: from('https://other.test') },
    preflight('preflight for any origin', '/open/x', 'https://other.test', 'PATCH', {
      'Access-Control-Request-Headers': 'x-one, x-two',
    }),
  ],
};
