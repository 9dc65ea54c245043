import { Pool } from 'undici';
import { afterTest } from './clean-up.js';

export const policy = (keys) =>
  Object.fromEntries(Object.entries(keys).map(([key, value]) => [`vinz.routes.svc.${key}`, value]));

export const answerOf = ({ status, text }) => (status === 200 ? text.split(' ')[0] : status);

/** How often each answer comes, over `count` calls on kept connections. */
export async function tally(port, count, requestOf, connections = 8) {
  const pool = new Pool(`http://127.0.0.1:${port}`, { connections });
  const counts = {};
  let next = 0;
  afterTest(() => pool.destroy());
  const caller = async () => {
    while (next < count) {
      const { statusCode, body } = await pool.request({ method: 'GET', ...requestOf(next++) });
      const answer = answerOf({ status: statusCode, text: await body.text() });
      counts[answer] = (counts[answer] ?? 0) + 1;
    }
  };
  await Promise.all(Array.from({ length: connections }, caller));
  return counts;
}
