import type { Extensions } from 'vinz-gateway';

export default {
  fallbackProviders: [
    {
      serviceId: 'recommendations',
      respond: (cause) => ({ status: 200, headers: { 'X-Fallback': cause.outcome }, body: { items: [] } }),
    },
  ],
} satisfies Extensions;
