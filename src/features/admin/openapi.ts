import { BLANK_ROUTE, BLANK_RULE } from '../stores/records.js';

const ref = (name: string): object => ({ $ref: `#/components/schemas/${name}` });
const listOf = (items: object): object => ({ type: 'array', items });
const text = { type: 'string' };
const flag = { type: 'boolean' };
const integer = { type: 'integer' };
const object = (properties: Record<string, object>): object => ({ type: 'object', properties });
const json = (description: string, schema: object): object => ({
  description,
  content: { 'application/json': { schema } },
});
const refusal = (description: string): object => json(description, ref('Error'));
const steps = (example: string): object => ({
  ...listOf({ ...text, example }),
  description: "In Spring Cloud Gateway's shortcut form. If a PUT leaves them out, they stay.",
});

function recordSchema(blank: object, defaults: object, more: Record<string, object> = {}): object {
  const fields = Object.entries({ ...blank, ...defaults }).map(([name, fallback]): [string, object] => [
    name,
    { type: typeof fallback === 'number' ? 'integer' : typeof fallback, default: fallback },
  ]);
  const version = { ...text, description: 'Send it back with a change, or as If-Match.' };
  const problem = { ...text, readOnly: true, description: 'Why it does not work as it is written.' };
  return object({ ...Object.fromEntries(fields), ...more, version, problem });
}

function operation(summary: string, responses: Record<number, object>, more: object = {}): object {
  return { summary, ...more, responses: { ...responses, 401: refusal('The token is missing or wrong.') } };
}

const reading = (summary: string, schema: object): object => ({
  get: operation(summary, { 200: json(summary, schema) }),
});
const taking = (schema: object, ...parameters: object[]): object => ({
  parameters,
  requestBody: { required: true, ...json('JSON', schema) },
});

const IF_MATCH = {
  name: 'If-Match',
  in: 'header',
  schema: text,
  description: 'The version that you read, or * for any.',
};
const IF_NONE_MATCH = {
  name: 'If-None-Match',
  in: 'header',
  schema: { ...text, enum: ['*'] },
  description: 'Only if there is none yet.',
};
const OVERWRITE = {
  name: 'overwrite',
  in: 'query',
  schema: flag,
  description: 'Replace routes that differ.',
};
const MISSING = { 404: refusal('There is no such store, route or rule.') };
const WRITE_REFUSALS = {
  ...MISSING,
  412: refusal('The version is not the current one.'),
  503: refusal('The store is down.'),
};
const UNFIT = {
  400: refusal('A field does not fit.'),
  409: refusal('It clashes with what the store holds.'),
  413: refusal('The body, or the export of the store, would be too large.'),
};

function recordOperations(name: 'Route' | 'Rule'): object {
  const noun = name.toLowerCase();
  const saved = {
    200: json('Replaced.', ref(name)),
    201: json('Added.', ref(name)),
    428: refusal('It exists, and no version was sent.'),
  };
  return {
    get: operation(`One ${noun}`, { 200: json('Its version is also the ETag.', ref(name)), ...MISSING }),
    put: operation(
      `Add or replace a ${noun}`,
      { ...saved, ...UNFIT, ...WRITE_REFUSALS },
      taking(ref(name), IF_MATCH, IF_NONE_MATCH),
    ),
    delete: operation(
      `Delete a ${noun}`,
      { 204: { description: 'Deleted.' }, ...WRITE_REFUSALS },
      { parameters: [IF_MATCH] },
    ),
  };
}

const PATHS: Record<string, object> = {
  '/stores': reading(
    'The stores in use',
    listOf(object({ name: text, routes: integer, fault: text, problems: listOf(text) })),
  ),
  '/stores/{store}/routes': reading("A store's routes, by id", listOf(ref('Route'))),
  '/stores/{store}/routes/{id}': recordOperations('Route'),
  '/stores/{store}/routes/{id}/rules': reading(
    "A route's rules, in the order in which they are tried",
    listOf(ref('Rule')),
  ),
  '/stores/{store}/routes/{id}/rules/{ruleId}': recordOperations('Rule'),
  '/stores/{store}/export': reading("All of a store's routes and rules", ref('Export')),
  '/stores/{store}/import': {
    post: operation(
      'Add the routes of an export',
      { 200: json('Imported.', object({ routes: integer, changed: integer })), ...UNFIT, ...WRITE_REFUSALS },
      taking(ref('Export'), OVERWRITE),
    ),
  },
  '/table': reading(
    'The routes in service, in order',
    listOf(
      object({
        id: text,
        path: text,
        location: text,
        kind: text,
        predicates: listOf(text),
        filters: listOf(text),
        rules: integer,
        source: object({ kind: text, name: text }),
      }),
    ),
  ),
  '/try': {
    post: operation(
      'What would happen to a request; nothing is sent',
      { 200: json('As `vinz explain --json`.', ref('Explanation')), 400: UNFIT[400] },
      taking(
        object({
          method: text,
          url: text,
          headers: { type: 'object', additionalProperties: text },
          form: text,
          remoteAddress: text,
        }),
      ),
    ),
  },
  '/services': reading(
    'Instances, breakers, and counts since the start',
    object({ time: integer, latencyBoundsMs: listOf({ type: 'number' }), services: listOf(ref('Service')) }),
  ),
  '/openapi.json': reading('This document', { type: 'object' }),
};

const parametersOf = (path: string): object[] =>
  Array.from(path.matchAll(/\{(\w+)\}/g), ([, name]) => ({ name, in: 'path', required: true, schema: text }));

export const OPENAPI = {
  openapi: '3.0.3',
  info: { title: 'Vinz admin API', version: '1' },
  servers: [{ url: '.' }],
  security: [{ token: [] }],
  paths: Object.fromEntries(
    Object.entries(PATHS).map(([path, operations]) => [
      path,
      { parameters: parametersOf(path), ...operations },
    ]),
  ),
  components: {
    securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
    schemas: {
      Route: recordSchema(
        BLANK_ROUTE,
        { stripPrefix: true, enable: true },
        {
          predicates: steps('Host=**.example.com'),
          filters: steps('PrefixPath=/v2'),
          rules: { ...listOf(ref('Rule')), description: 'If left out, they stay.' },
        },
      ),
      Rule: recordSchema(BLANK_RULE, { expectedResult: 'true', enable: true }),
      Export: object({ format: { ...integer, enum: [1] }, routes: listOf(ref('Route')) }),
      Explanation: object({
        outcome: text,
        why: listOf(text),
        route: object({
          id: text,
          path: text,
          location: text,
          predicates: listOf(text),
          filters: listOf(text),
        }),
        rules: listOf(
          object({ id: text, rule: text, expectedResult: text, matched: flag, result: text, error: text }),
        ),
        policies: listOf(object({ filter: text, effect: text })),
        urls: listOf(text),
      }),
      Service: object({
        name: text,
        kind: text,
        circuitOpen: flag,
        active: integer,
        calls: integer,
        errors: integer,
        instances: listOf(object({ url: text, zone: text, available: flag, active: integer })),
        latency: object({ counts: listOf(integer), totalMs: { type: 'number' } }),
      }),
      Error: object({
        status: integer,
        error: text,
        message: text,
        errors: listOf(object({ field: text, message: text, position: integer })),
      }),
    },
  },
};
