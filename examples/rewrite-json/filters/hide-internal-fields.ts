import type { Filter } from 'vinz-gateway';

export default {
  name: 'HideInternalFields',
  type: 'post',
  order: 10,
  shouldFilter: (ctx) => ctx.responseHeaders.get('content-type')?.startsWith('application/json') ?? false,
  async run(ctx) {
    const text = String(await ctx.readResponseBody());
    if (text !== '')
      ctx.setResponseBody(
        JSON.stringify(JSON.parse(text), (key, value: unknown) => (key.startsWith('_') ? undefined : value)),
      );
  },
} satisfies Filter;
