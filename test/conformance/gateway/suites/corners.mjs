// What generated routes showed of the real jar.
import { get, yml } from '../keys.mjs';

const moved = { status: 302, headers: { Location: 'http://service.test/made' } };
const app = { Origin: 'https://app.test' };

export default {
  files: {
    'application.yml': yml(`
routes:
- { id: landing, uri: "http://{{c}}", predicates: [Path=/landing/**] }
- { id: hop, uri: "forward:/landing", predicates: [Path=/hop] }
- { id: set, uri: "forward:/", predicates: ["Path=/set/{name}"], filters: ["SetPath=/landing/{name}"] }
- { id: strip, uri: "forward:/x/landing/y", predicates: [Path=/strip/**], filters: [StripPrefix=1] }
- { id: away, uri: "no://op", predicates: [Path=/away], filters: [SecureHeaders, "RedirectTo=302, /there"] }
- id: moved
  uri: http://{{a}}
  predicates: [Path=/moved]
  filters: [SetRequestHostHeader=inner.test, RewriteLocationResponseHeader]
- id: read
  uri: http://{{a}}
  predicates: [Path=/shared/**, Method=GET]
  metadata: { cors: { allowedOrigins: "https://app.test", allowedMethods: "*" } }
- { id: write, uri: "http://{{b}}", predicates: [Path=/shared/**] }
`),
  },
  cases: [
    ...get('/set/one', '/strip/a/b', '/away'),
    { name: 'a forward drops Origin', path: '/hop', headers: app },
    { name: 'a location gets the host that a filter set', path: '/moved', reply: moved },
    { name: "another route's CORS allows", method: 'PUT', path: '/shared/1', headers: app },
    {
      name: "another route's CORS refuses",
      method: 'PUT',
      path: '/shared/1',
      headers: { Origin: 'https://other.test' },
      statusOnly: true,
    },
    ...[80, 443].map((port) => ({
      name: `https by a proxy, and the port ${port}`,
      path: '/landing',
      headers: { Host: `shop.test:${port}`, 'X-Forwarded-Proto': 'https' },
    })),
  ],
};
