import { METHODS } from 'node:http';
import { isIP } from 'node:net';
import type { Router } from 'express';
import { Refusal } from '../../common/errors.js';
import { LATENCY_BOUNDS_MS } from '../../common/histogram.js';
import { isObject } from '../../common/json.js';
import type { SyntheticRequest } from '../../filters/synthetic-request.js';
import type { ClientReading } from '../../management/client-readings.js';
import type { GatewayView } from '../../management/endpoint.js';
import { loadExpress } from '../../management/express.js';
import type { Route } from '../../routing/route.js';
import type { ServiceView, ServicesView, TableRow } from './types.js';

function syntheticOf(body: unknown, host: string): SyntheticRequest {
  const {
    method = 'GET',
    url,
    headers = {},
    form = '',
    remoteAddress = '127.0.0.1',
  } = isObject(body) ? body : {};
  const expect = (holds: boolean, field: string, message: string): void => {
    if (!holds) throw new Refusal(400, `${field}: ${message}`, [{ field, message }]);
  };
  expect(
    typeof method === 'string' && METHODS.includes(method.toUpperCase()),
    'method',
    'must be an HTTP method',
  );
  expect(
    typeof url === 'string' && /^(\/|https?:\/\/)\P{Cs}*$/u.test(url),
    'url',
    'must be a path that starts with /',
  );
  expect(
    isObject(headers) && Object.values(headers).every((value) => typeof value === 'string'),
    'headers',
    'must be names with text values',
  );
  expect(typeof form === 'string', 'form', 'must be urlencoded text');
  expect(
    typeof remoteAddress === 'string' && isIP(remoteAddress) !== 0,
    'remoteAddress',
    'must be an IP address',
  );
  const given = Object.entries(headers as Record<string, string>);
  return {
    method: method as string,
    url: (url as string).replaceAll(/[^!-~]+/g, encodeURIComponent),
    headers: [
      ...(given.some(([name]) => name.toLowerCase() === 'host') ? [] : ['Host', host]),
      ...given.flat(),
    ],
    remoteAddress: remoteAddress as string,
    form: form as string,
  };
}

function serviceView({ calls, ...client }: ClientReading): ServiceView {
  if (calls === undefined) return { ...client, calls: 0, errors: 0 };
  const { success, badRequest, failure, timeout, shortCircuited, rejected } = calls.total;
  const failed = failure + timeout + shortCircuited + rejected;
  return {
    ...client,
    calls: success + badRequest + failed,
    errors: failed + calls.serverErrors,
    latency: calls.latency,
  };
}

/** The parts of the admin API that change nothing. */
export function inspectionApi(view: GatewayView): Router {
  return loadExpress()
    .Router()
    .get('/table', (_request, response) => response.json(view.snapshot().routes.routes.map(tableRow)))
    .post('/try', (request, response) =>
      response.json(view.explain(syntheticOf(request.body, request.headers.host ?? 'localhost'))),
    )
    .get('/services', async (_request, response) => {
      const services = (await view.control.readings()).clients.map(serviceView);
      response.json({
        time: Date.now(),
        latencyBoundsMs: LATENCY_BOUNDS_MS,
        services,
      } satisfies ServicesView);
    });
}

function tableRow(route: Route): TableRow {
  return {
    id: route.id,
    path: route.pattern.text,
    location: route.shownLocation,
    kind: route.kind,
    ...route.shownSteps,
    rules: route.branches.length,
    source: route.source,
  };
}
