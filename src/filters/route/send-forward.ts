import type { Filter } from '../filter.js';

/** Hands a `forward:` route to the local endpoints. As in Zuul, post filters run once those have answered. */
export const sendForwardFilter: Filter = {
  name: 'SendForwardFilter',
  type: 'route',
  order: 500,
  shouldFilter: ({ forwardTo }) => forwardTo !== undefined,
  run({ request, response, snapshot, forwardTo, target }) {
    request.url = forwardTo! + target.query;
    return new Promise((resolve) => {
      response.once('close', resolve);
      snapshot.local(request, response);
    });
  },
};
