// Kafka had no headers when Bus 1 was written, so they went before the payload: a mark, a count, and then
// each name and JSON value after its length.

const MARK = 0xff;

/** Throws a SyntaxError if they end too soon. */
export function withoutEmbeddedHeaders(body: Buffer): Buffer {
  if (body[0] !== MARK) return body;
  try {
    let at = 2;
    for (let left = body.readUInt8(1); left > 0; left--) {
      at += 1 + body.readUInt8(at);
      at += 4 + body.readUInt32BE(at);
    }
    return body.subarray(at);
  } catch {
    throw new SyntaxError('its headers are cut short');
  }
}

/** Says that the payload is JSON, without which Bus 1 would not read it. */
export function withEmbeddedHeaders(payload: Buffer): Buffer {
  const [name, value] = [Buffer.from('contentType'), Buffer.from('"application/json"')];
  return Buffer.concat([
    Buffer.of(MARK, 1, name.length),
    name,
    Buffer.of(0, 0, 0, value.length),
    value,
    payload,
  ]);
}
