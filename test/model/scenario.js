// What the model test draws: features, callers, their requests, and what the origin does with each.
import { createHash } from 'node:crypto';
import * as fc from 'fast-check';

/** Text that no other request shares, and that compresses by about half. */
export function contentOf(label, size) {
  const bytes = createHash('shake128', { outputLength: Math.ceil(size / 2) }).update(label);
  return Buffer.from(bytes.digest('hex').slice(0, size));
}

/** From 4 KB on, a reply goes through a buffer that other replies have used. */
const size = fc.oneof(
  fc.nat(300),
  fc.nat(300),
  fc.nat(20_000),
  fc.integer({ min: 60_000, max: 70_000 }),
  fc.nat(400_000),
);
const mostly = (usual, ...others) =>
  fc.oneof({ weight: 2, arbitrary: fc.constant(usual) }, fc.constantFrom(...others));
/** Places in a message, as shares of its length. */
const cuts = fc.array(
  fc.oneof(fc.nat(1000), fc.nat(3), fc.integer({ min: 997, max: 1000 })).map((each) => each / 1000),
  { maxLength: 4 },
);

const reply = fc.record({
  status: mostly(200, 200, 204, 304, 503),
  size: fc.oneof({ weight: 15, arbitrary: size }, fc.constant(6_000_000)),
  framing: fc.constantFrom('length', 'length', 'chunks', 'close'),
  gzip: mostly(false, true),
  cuts,
  /** Whether it is sent before the request's body has been read. */
  early: mostly(false, false, true),
  ending: mostly(
    'keeps',
    'closes',
    'closes',
    'closes late',
    'resets',
    'strays',
    'strays late',
    'breaks off',
    'stalls',
    'drops',
  ),
  brokenAt: fc.nat(999).map((each) => each / 1000),
});

const request = fc.record({
  method: fc.constantFrom('GET', 'GET', 'POST', 'POST', 'PUT', 'HEAD'),
  route: fc.constantFrom('service', 'url', 'ruled'),
  size,
  bodyOnGet: mostly(false, false, true),
  chunked: mostly(false, true),
  acceptsGzip: fc.boolean(),
  filter: mostly('none', 'reads request', 'reads reply', 'waits'),
  reply,
});

const caller = fc.record({
  protocol: fc.constantFrom('HTTP/1.1', 'HTTP/1.1', 'HTTP/2'),
  manner: fc.constantFrom(
    'waits',
    'pipelines',
    'trickles',
    'half-closes',
    'reads late',
    'resets',
    'leaves',
    'stops reading',
    'stalls',
  ),
  asksToClose: fc.boolean(),
  delayMs: fc.nat(60),
  cuts,
  requests: fc.array(request, { minLength: 1, maxLength: 4 }),
});

function withIds({ callers, ...features }) {
  const numbered = (each, id) => {
    const hasBody = each.method.startsWith('P') || each.bodyOnGet;
    return { ...each, id, body: hasBody ? contentOf(`${id} request`, each.size) : undefined };
  };
  return {
    ...features,
    callers: callers.map((each, index) => ({
      ...each,
      protocol: features.tls ? each.protocol : 'HTTP/1.1',
      requests: each.requests.map((one, position) => numbered(one, `c${index}r${position}`)),
    })),
  };
}

export function drawScenario(seed) {
  const scenario = fc.record({
    compression: fc.boolean(),
    retries: fc.boolean(),
    refreshes: fc.boolean(),
    capsConnections: mostly(false, true),
    callers: fc.array(caller, { minLength: 30, maxLength: 30 }),
  });
  return withIds({ ...fc.sample(scenario, { seed, numRuns: 1, unbiased: true })[0], tls: seed % 2 === 0 });
}

/** The parts of a message between its cuts. */
export function piecesOf(bytes, shares) {
  const ends = [...shares.map((share) => Math.floor(share * bytes.length)), bytes.length].toSorted(
    (a, b) => a - b,
  );
  return ends
    .map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end))
    .filter(({ length }) => length > 0);
}

export function inChunks(bytes, shares) {
  const chunks = piecesOf(bytes, shares).flatMap((piece) => [
    `${piece.length.toString(16)}\r\n`,
    piece,
    '\r\n',
  ]);
  return Buffer.concat([...chunks, '0\r\n\r\n'].map((each) => Buffer.from(each)));
}
