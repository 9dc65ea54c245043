import { createHash, timingSafeEqual } from 'node:crypto';
import type { Filter } from 'vinz-gateway';

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

export default {
  name: 'RequireToken',
  type: 'pre',
  order: 0,
  run(ctx) {
    const expected = ctx.property('example.token');
    const given = ctx.requestHeaders.get('authorization') ?? '';
    if (!expected || !timingSafeEqual(digest(given), digest(`Bearer ${expected}`))) {
      ctx.respond(401, { message: 'A valid token is required' }, { 'WWW-Authenticate': 'Bearer' });
    }
  },
} satisfies Filter;
