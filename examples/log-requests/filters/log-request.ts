import type { Filter } from 'vinz-gateway';

export default {
  name: 'LogRequest',
  type: 'pre',
  order: 1,
  run(ctx) {
    // The query is left out, as it may hold a token.
    ctx.log.info({ method: ctx.method, url: ctx.url.split('?')[0] }, 'Request');
  },
} satisfies Filter;
