// Choosing a route by something other than its path.
import { yml } from '../keys.mjs';

const ask = (name, path, more) => ({ name, path, ...more });

export default {
  files: {
    'application.yml': yml(`
routes:
- { id: host, uri: "http://{{a}}", predicates: ["Path=/host/**", "Host=**.shop.test,admin.test:8080"] }
- { id: tenant, uri: "http://{{b}}", predicates: ["Path=/host/**", "Host={tenant}.saas.test"], filters: ["AddRequestHeader=X-Tenant, {tenant}", "PrefixPath=/{tenant}"] }
- { id: writes, uri: "http://{{a}}", predicates: ["Path=/method/**", "Method=POST,PUT"] }
- { id: reads, uri: "http://{{b}}", predicates: ["Path=/method/**", "Method=GET"] }
- { id: header, uri: "http://{{a}}", predicates: ["Path=/header/**", 'Header=X-Id, \\d+'] }
- { id: present, uri: "http://{{b}}", predicates: ["Path=/header/**", "Header=X-Any"] }
- { id: query, uri: "http://{{a}}", predicates: ["Path=/query/**", "Query=colour, gree."] }
- { id: flag, uri: "http://{{b}}", predicates: ["Path=/query/**", "Query=flag"] }
- { id: cookie, uri: "http://{{a}}", predicates: ["Path=/cookie/**", "Cookie=kind, ch.p"] }
- { id: near, uri: "http://{{a}}", predicates: ["Path=/near/**", "RemoteAddr=10.0.0.0/8,127.0.0.1/24"] }
- { id: far, uri: "http://{{a}}", predicates: ["Path=/far/**", "RemoteAddr=192.0.2.0/24"] }
- { id: forwarded, uri: "http://{{a}}", predicates: ["Path=/xff/**", "XForwardedRemoteAddr=192.0.2.0/24"] }
- { id: after, uri: "http://{{a}}", predicates: ["Path=/after/**", "After=2017-01-20T17:42:47.789-07:00[America/Denver]"] }
- { id: before, uri: "http://{{a}}", predicates: ["Path=/before/**", "Before=2017-01-20T17:42:47.789+08:00[Asia/Shanghai]"] }
- { id: between, uri: "http://{{a}}", predicates: ["Path=/between/**", "Between=1484959367789, 2099-01-01T00:00:00Z"] }
- { id: heavy, uri: "http://{{a}}", predicates: ["Path=/weight/**", "Weight=g, 1"] }
- { id: equal, uri: "http://{{b}}", predicates: ["Path=/weight/**", "Weight=g, 1"] }
- { id: off, uri: "http://{{c}}", predicates: ["Path=/weight/**", "Weight=g, 0"] }
- id: expanded
  uri: http://{{c}}
  predicates:
  - name: Path
    args: { patterns: "/long/**" }
  - name: Header
    args: { header: X-Kind, regexp: "a|b" }
  filters:
  - name: StripPrefix
    args: { parts: 1 }
- { id: disabled, enabled: false, uri: "http://{{a}}", predicates: ["Path=/disabled/**"] }
`),
  },
  cases: [
    ...[
      'www.shop.test',
      'a.b.shop.test',
      'shop.test',
      'www.shop.test:8080',
      'admin.test:8080',
      'admin.test',
      'blue.saas.test',
      'other.test',
    ].map((Host) => ask(`host ${Host}`, '/host/x', { headers: { Host } })),
    ...['GET', 'POST', 'PUT', 'DELETE', 'HEAD'].map((method) =>
      ask(`method ${method}`, '/method/x', { method, statusOnly: method === 'HEAD' }),
    ),
    ask('header matches', '/header/x', { headers: { 'x-id': '12' } }),
    ask('header matches in part', '/header/x', { headers: { 'X-Id': '12a' } }),
    ask('second header matches', '/header/x', { headers: { 'X-Id': ['a', '7'] } }),
    ask('header present', '/header/x', { headers: { 'X-Any': 'v' } }),
    ...['colour=green', 'colour=greens', 'colour=red&colour=greet', 'flag', 'flag=', 'other=1'].map((query) =>
      ask(`query ${query}`, `/query/x?${query}`),
    ),
    ask('cookie matches', '/cookie/x', { headers: { Cookie: 'a=1; kind=chip' } }),
    ask('cookie differs', '/cookie/x', { headers: { Cookie: 'kind=chips' } }),
    ask('address inside', '/near/x'),
    ask('address outside', '/far/x'),
    ask('forwarded address inside', '/xff/x', {
      headers: { 'X-Forwarded-For': '198.51.100.1, 192.0.2.9' },
      times: 1,
    }),
    ask('forwarded address outside', '/xff/x', { headers: { 'X-Forwarded-For': '192.0.2.9, 198.51.100.1' } }),
    ...['after', 'before', 'between', 'disabled'].map((name) => ask(name, `/${name}/x`)),
    ask('weights', '/weight/x', { times: 40, hits: 'which' }),
    ask('expanded arguments', '/long/x', { headers: { 'X-Kind': 'b' } }),
    ask('expanded arguments, no match', '/long/x', { headers: { 'X-Kind': 'c' } }),
  ],
};
