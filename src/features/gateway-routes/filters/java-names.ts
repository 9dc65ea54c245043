// What Spring calls statuses and failures, for the keys and headers that name them.
import { STATUS_CODES } from 'node:http';
import type { Outcome } from '../../../common/failure.js';
import type { Format } from '../../../config/formats.js';
import { lettersOf } from '../../../config/property-name.js';

/** Spring's names that are not the status's usual phrase. */
const OTHER_NAMES = {
  MOVED_TEMPORARILY: 302,
  REQUEST_ENTITY_TOO_LARGE: 413,
  PAYLOAD_TOO_LARGE: 413,
  CONTENT_TOO_LARGE: 413,
  REQUEST_URI_TOO_LONG: 414,
  REQUESTED_RANGE_NOT_SATISFIABLE: 416,
  I_AM_A_TEAPOT: 418,
  UNPROCESSABLE_ENTITY: 422,
  UNPROCESSABLE_CONTENT: 422,
};

function statusNamed(name: string): number | null {
  const all = [
    ...Object.entries(OTHER_NAMES),
    ...Object.entries(STATUS_CODES).map(([code, phrase = '']) => [phrase, Number(code)] as const),
  ];
  return all.find(([each]) => lettersOf(each.replaceAll(' ', '')) === lettersOf(name))?.[1] ?? null;
}

export const status: Format<number> = {
  expected: 'a status such as 404 or NOT_FOUND',
  shape: 'scalar',
  parse: (written) => (/^\d+$/.test(written) ? Number(written) : statusNamed(written)),
  accepts: (value): value is number => typeof value === 'number' && value >= 200 && value <= 999,
};

/** The exception that Spring Cloud Gateway has in the place of each failure. */
export const JAVA_EXCEPTIONS: Partial<Record<Outcome, string>> = {
  'connect-failed': 'java.net.ConnectException',
  'connect-timeout': 'io.netty.channel.ConnectTimeoutException',
  'connection-lost': 'reactor.netty.http.client.PrematureCloseException',
  'broken-reply': 'java.io.IOException',
  'read-timeout': 'org.springframework.cloud.gateway.support.TimeoutException',
  'command-timeout': 'java.util.concurrent.TimeoutException',
  'no-instance': 'org.springframework.cloud.gateway.support.NotFoundException',
  'circuit-open': 'io.github.resilience4j.circuitbreaker.CallNotPermittedException',
  'listed-status':
    'org.springframework.cloud.gateway.filter.factory.SpringCloudCircuitBreakerFilterFactory$CircuitBreakerStatusCodeException',
};

const ALL = Object.keys(JAVA_EXCEPTIONS) as Outcome[];

/** The exceptions that stand for several failures. */
const FAMILIES = new Map<string, readonly Outcome[]>([
  ['java.lang.Throwable', ALL],
  ['java.lang.Exception', ALL],
  ['java.lang.RuntimeException', ['read-timeout', 'no-instance', 'circuit-open', 'listed-status']],
  ['java.io.IOException', ['connect-failed', 'connect-timeout', 'connection-lost', 'broken-reply']],
  ['java.net.SocketException', ['connect-failed', 'connect-timeout', 'connection-lost']],
  ['java.net.ConnectException', ['connect-failed', 'connect-timeout']],
  ['org.springframework.web.server.ResponseStatusException', ['read-timeout', 'no-instance']],
]);

/** Empty for an exception that no failure here is like. */
export function outcomesOf(exception: string): readonly Outcome[] {
  return FAMILIES.get(exception) ?? ALL.filter((outcome) => JAVA_EXCEPTIONS[outcome] === exception);
}
