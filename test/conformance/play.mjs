import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { World, launch, send } from './harness.mjs';

const FRAMING = ['connection', 'content-length', 'transfer-encoding'];
const UNCOMPARED_IN_RESPONSE = [...FRAMING, 'date', 'keep-alive'];
const SENT_BY_DEFAULT = {
  'user-agent': 'conformance',
  accept: 'application/json',
  'accept-encoding': 'identity',
};

function headerMap(raw, skipped) {
  const map = {};
  for (let i = 0; i < raw.length; i += 2) {
    const name = raw[i].toLowerCase();
    if (skipped.includes(name)) continue;
    map[name] = Object.hasOwn(map, name)
      ? `${map[name]}${name === 'set-cookie' ? '\n' : ', '}${raw[i + 1]}`
      : raw[i + 1];
  }
  return map;
}

function describeUpstream({ origin, method, target, rawHeaders, body }) {
  const headers = headerMap(rawHeaders, FRAMING);
  for (const [name, value] of Object.entries(SENT_BY_DEFAULT)) {
    if (headers[name] === value) delete headers[name];
    else headers[name] ??= '(absent)';
  }
  if (headers.forwarded) headers.forwarded = headers.forwarded.replaceAll(/(for="[\d.]+):\d+/g, '$1:PORT');
  return { origin, method, target, headers, body: String(body) };
}

function describeResponse({ status, rawHeaders, body }, test) {
  const headers = headerMap(rawHeaders, UNCOMPARED_IN_RESPONSE);
  const text = String(headers['content-encoding'] === 'gzip' && body.length ? gunzipSync(body) : body);
  if (!/json/.test(headers['content-type'] ?? '') || !text)
    return test.statusOnly ? { status } : { status, headers, body: text };
  const json = JSON.parse(text);
  if (test.statusOnly) return { status };
  if ('timestamp' in json && ('message' in json || 'error' in json))
    return { status, errorBodyStatus: json.status === status };
  return { status, json: test.pick ? test.pick(json) : json };
}

function tally(values) {
  const counts = {};
  for (const value of values) counts[value] = (counts[value] ?? 0) + 1;
  return counts;
}

export async function observe(world, port, test) {
  if (test.registry) world.registry = test.registry;
  if (test.remoteConfig !== undefined) world.remoteConfig = test.remoteConfig;
  if (test.wait) await sleep(test.wait);
  world.reply = test.reply ?? {};
  world.seen = [];
  if (test.control) return { control: test.control(world.controlCalls) };
  if (!test.times)
    return { ...describeResponse(await send(port, test), test), upstream: world.seen.map(describeUpstream) };
  const responses = [];
  for (let i = 0; i < test.times; i++)
    responses.push(test.together ? send(port, test) : await send(port, test));
  const statuses = tally((await Promise.all(responses)).map((response) => response.status));
  const hits =
    test.hits === 'total'
      ? world.seen.length
      : test.hits === 'which'
        ? [...new Set(world.seen.map((each) => each.origin))].toSorted()
        : tally(world.seen.map((each) => each.origin));
  return { statuses, hits };
}

/** Plays a suite against a gateway, and gives what was observed by case name. */
export async function play(suite, command, settleMs = 200) {
  const world = await new World().start();
  Object.assign(world, { registry: suite.registry ?? {}, remoteConfig: suite.remoteConfig ?? [] });
  const fillAll = (map = {}) =>
    Object.fromEntries(
      Object.entries(map).map(([key, value]) => [key, typeof value === 'string' ? world.fill(value) : value]),
    );
  const args = (suite.args ?? []).map((arg) => world.fill(arg));
  if (!suite.registry) args.push('--eureka.client.enabled=false');
  if (!suite.remoteConfig) args.push('--spring.cloud.config.enabled=false');
  let gateway;
  try {
    gateway = await launch(command, { files: fillAll(suite.files), env: fillAll(suite.env), args });
    await sleep(settleMs);
    for (const path of suite.warmUp ?? []) await send(gateway.port, { path });
    const observed = {};
    for (const test of suite.cases)
      observed[test.name] = JSON.parse(
        world.unfill(JSON.stringify(await observe(world, gateway.port, test))),
      );
    return observed;
  } finally {
    await gateway?.stop();
    world.stop();
  }
}

/** Lays a deliberate difference over the jar's answer: objects merge, null deletes, { replace } stands alone. */
export function overlay(base, patch) {
  if (patch === null || typeof patch !== 'object') return patch;
  if ('replace' in patch) return patch.replace;
  if (Array.isArray(patch)) return patch.map((each, i) => overlay(base?.[i], each));
  const merged = { ...base };
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) delete merged[key];
    else merged[key] = overlay(merged[key], value);
  }
  return merged;
}
