// Timeouts, Retry and CircuitBreaker.
import { yml } from '../keys.mjs';

export default {
  files: {
    'application.yml': yml(
      `
httpclient.response-timeout: 1500ms
routes:
- { id: global, uri: "http://{{a}}", predicates: ["Path=/global/**"] }
- { id: own, uri: "http://{{a}}", predicates: ["Path=/own/**"], metadata: { response-timeout: 300 } }
- { id: unlimited, uri: "http://{{a}}", predicates: ["Path=/unlimited/**"], metadata: { response-timeout: -1 } }
- { id: retry, uri: "http://{{a}}", predicates: ["Path=/retry/**"], filters: ["Retry=2"] }
- id: chosen
  uri: http://{{a}}
  predicates: ["Path=/chosen/**"]
  filters:
  - name: Retry
    args: { retries: 1, series: "", statuses: "BAD_GATEWAY,NOT_FOUND", methods: "GET,POST", backoff: { firstBackoff: 10ms, maxBackoff: 50ms, factor: 2, basedOnPreviousValue: false } }
- { id: down, uri: "http://{{dead}}", predicates: ["Path=/down/**"], filters: [{ name: CircuitBreaker, args: { name: down, fallbackUri: "forward:/spare" } }] }
- { id: slow, uri: "http://{{a}}", predicates: ["Path=/slow/**"], filters: [{ name: CircuitBreaker, args: { name: slow, fallbackUri: "forward:/spare" } }] }
- { id: bare, uri: "http://{{a}}", predicates: ["Path=/bare/**"], filters: ["CircuitBreaker=slow"] }
- { id: codes, uri: "http://{{a}}", predicates: ["Path=/codes/**"], filters: [{ name: CircuitBreaker, args: { name: codes, fallbackUri: "forward:/spare", statusCodes: [500] } }] }
- { id: spare, uri: "http://{{b}}", predicates: ["Path=/spare"] }
`,
      `resilience4j:
  timelimiter.instances: { slow.timeout-duration: 400ms, down.timeout-duration: 5s, codes.timeout-duration: 5s }
  circuitbreaker.instances.codes: { sliding-window-size: 4, minimum-number-of-calls: 4, failure-rate-threshold: 50, wait-duration-in-open-state: 60s }`,
    ),
  },
  warmUp: ['/global/', '/retry/', '/down/', '/bare/'],
  cases: [
    { name: 'the global timeout', path: '/global/x', reply: { delay: 2200 } },
    { name: 'the timeout of a route', path: '/own/x', reply: { delay: 800 } },
    { name: 'a route without one', path: '/unlimited/x', reply: { delay: 2200 } },
    { name: 'retries a 503', path: '/retry/x', reply: { status: 503 }, times: 1 },
    { name: 'retries no 404', path: '/retry/x', reply: { status: 404 }, times: 1 },
    {
      name: 'retries no POST',
      method: 'POST',
      path: '/retry/x',
      body: 'b',
      reply: { status: 503 },
      times: 1,
    },
    {
      name: 'retries a chosen status and method',
      method: 'POST',
      path: '/chosen/x',
      body: 'b',
      reply: { status: 502 },
    },
    { name: 'retries no other status', path: '/chosen/x', reply: { status: 500 }, times: 1 },
    { name: 'falls back from a closed port', path: '/down/x', times: 1 },
    { name: 'falls back from a slow reply', path: '/slow/x', reply: { a: { delay: 1000 } }, times: 1 },
    { name: 'a slow reply with no fallback', path: '/bare/x', reply: { delay: 1000 } },
    { name: 'a listed status opens the circuit', path: '/codes/x', reply: { a: { status: 500 } }, times: 8 },
  ],
};
