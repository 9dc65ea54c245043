import { Input, MAGIC, inflateMembers } from '../common/outbound/gzip.js';

/** The content of a gzip body. As in Zuul, a body that claims to be gzip and is not passes as it is. */
export async function* gunzip(chunks: AsyncIterator<Buffer> | Iterator<Buffer>): AsyncGenerator<Buffer> {
  const input = new Input(chunks);
  const start = await input.upTo(MAGIC.length);
  const isGzip = start.equals(MAGIC);
  if (isGzip) yield* inflateMembers(input);
  else if (start.length > 0) yield start;
  for (let chunk = await input.next(); chunk !== undefined; chunk = await input.next())
    if (!isGzip) yield chunk;
}
