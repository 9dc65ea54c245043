// What metrics, guards, filters and a large table add to a request. docs/performance.md has the method.
import { SignJWT, exportSPKI, generateKeyPair } from 'jose';
import { startContender, vinzWith } from './contenders.js';
import { benchmark } from './load.js';
import { startNginx } from './origin.js';
import { median } from './percentile.js';
import { printTable, verdict } from './report.js';
import { inTurn, sliced } from './rounds.js';

const PAIRS = 3;
const ROUNDS = 5;

const routes = (count) =>
  Object.fromEntries(Array.from({ length: count - 1 }, (_, n) => [`zuul.routes.r${n}`, `/r${n}/**=svc`]));

/** The route that is called comes last. The others differ from it in their path, or only in their host. */
function gatewayRoutes(name, count) {
  const route = (n, uri, ...predicates) => [
    [`spring.cloud.gateway.routes[${n}].uri`, uri],
    [`spring.cloud.gateway.routes[${n}].filters[0]`, 'StripPrefix=1'],
    ...predicates.map((each, index) => [`spring.cloud.gateway.routes[${n}].predicates[${index}]`, each]),
  ];
  const others = Array.from({ length: count - 1 }, (_, n) =>
    n % 2 === 0
      ? route(n, 'lb://svc', `Path=/r${n}/{id}/**`, 'Method=GET')
      : route(n, 'lb://svc', 'Path=/svc/**', `Host=**.r${n}.example.com`),
  );
  return vinzWith(
    name,
    Object.fromEntries([...others.flat(), ...route(count - 1, 'lb://svc', 'Path=/svc/**')]),
  );
}

const FILTERS = `export default [0, 1, 2, 3, 4].map((n) => ({ name: 'F' + n, type: n < 3 ? 'pre' : 'post', order: 10 + n, run: (ctx) => ctx.method }));`;
const { publicKey, privateKey } = await generateKeyPair('RS256');
const TOKEN = await new SignJWT({ sub: 'shop', scope: 'read' })
  .setProtectedHeader({ alg: 'RS256' })
  .setExpirationTime('1h')
  .sign(privateKey);
const METRICS = { 'management.endpoints.web.exposure.include': 'prometheus' };
const GUARDED = vinzWith(
  'A JWT check, a rate limit and metrics',
  {
    ...routes(10),
    ...METRICS,
    'spring.security.oauth2.resourceserver.jwt.public-key-location': 'file:public.pem',
    'zuul.ratelimit.enabled': true,
    'zuul.ratelimit.default-policy-list[0].limit': 100_000_000,
    'zuul.ratelimit.default-policy-list[0].type[0]': 'user',
  },
  { 'public.pem': await exportSPKI(publicKey) },
);
const PLAIN = vinzWith('plain', routes(10));
const VARIANTS = [
  [vinzWith('Nothing, as a control', routes(10)), undefined],
  [vinzWith('Prometheus metrics', { ...routes(10), ...METRICS }), 5],
  [GUARDED, 25],
  [vinzWith('Five trivial filters', routes(10), { 'filters/trivial.js': FILTERS }), 5],
  [vinzWith('10,000 routes, against 10', routes(10_000)), 10],
  [gatewayRoutes("10,000 of Spring Cloud Gateway's routes, against 10", 10_000), 10, gatewayRoutes('10', 10)],
];

async function ratioOf(base, variant, originPort) {
  const headers = variant === GUARDED ? { Authorization: `Bearer ${TOKEN}` } : {};
  const pair = await inTurn([base, variant], (each) => startContender(each, originPort, { headers }));
  const both = (seconds) => sliced(pair, { seconds, headers });
  const ratios = [];
  await both(8);
  for (let round = 0; round < ROUNDS; round++) {
    const [plain, varied] = await both(2);
    if (plain.fault ?? varied.fault) throw new Error(`The run is void: ${plain.fault ?? varied.fault}`);
    ratios.push(varied.cpu / plain.cpu);
  }
  for (const { child } of pair) child.kill('SIGKILL');
  return median(ratios);
}

await benchmark(async () => {
  const originPort = await startNginx();
  const rows = [];
  const chosen = VARIANTS.filter(([{ name }]) => name.includes(process.argv[2] ?? ''));
  for (const [variant, limit, base = PLAIN] of chosen) {
    const added = [];
    // Two processes of the same code differ too, by what their compilers happened to do.
    for (let pair = 0; pair < PAIRS; pair++)
      added.push(((await ratioOf(base, variant, originPort)) - 1) * 100);
    const shown = (percent) => `${percent.toFixed(1)}%`;
    rows.push([
      variant.name,
      shown(median(added)),
      added.map(shown).join(', '),
      limit ? `${limit}%: ${verdict(median(added) <= limit)}` : '',
    ]);
  }
  printTable('Added CPU per request', ['', 'Median', 'Each pair', 'Target'], rows);
});
