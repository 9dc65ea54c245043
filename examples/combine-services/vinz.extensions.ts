import { type Extensions, FilterError } from 'vinz-gateway';

export default {
  localRoutes(router, services) {
    router.get('/profiles/:id', async (request, response) => {
      const id = encodeURIComponent(request.params.id);
      const [user, orders] = await Promise.all([
        services.callService('users', { path: `/users/${id}` }),
        services.callService('orders', { path: `/orders?user=${id}` }),
      ]);
      if (user.status === 404) throw new FilterError(404, 'No such user');
      if (user.status !== 200 || orders.status !== 200)
        throw new FilterError(502, 'A service refused the call');
      response.json({ user: user.json(), orders: orders.json() });
    });
  },
} satisfies Extensions;
