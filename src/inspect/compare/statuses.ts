import type { Both, Difference, Kind } from './difference.js';
import { type Reply, headerOf } from './reply.js';

const LOGIN_PAGE = /log[-_]?[io]n|sign[-_]?in|auth|sso|saml|\/cas\b/i;

const isRedirect = ({ status }: Reply): boolean => status >= 300 && status < 400 && status !== 304;
const hasTimedOut = ({ status, ending }: Reply): boolean => status === 0 && ending === 'late';

/** The host counts too, as in `sso.example.com`, unless it is the gateway's own. */
function leadsToLogin(reply: Reply, withoutAddresses: (text: string) => string): boolean {
  const [page = ''] = withoutAddresses(headerOf(reply, 'location') ?? '').split('?');
  return isRedirect(reply) && LOGIN_PAGE.test(page);
}

/** Such as `401`, or `200 or 500`. */
function statusesOf(replies: readonly Reply[]): string {
  const statuses = [...new Set(replies.map(({ status }) => status))].toSorted((a, b) => a - b);
  return statuses.map((status) => (status === 0 ? 'no answer' : String(status))).join(' or ');
}

/**
 * How the statuses differ, if they do. Both gateways were asked equally often. So the new one has let a
 * request through if it served more of the asks, even where the old one refused only some.
 */
export function statusDifference(
  { old: olds, new: news }: Both<readonly Reply[]>,
  withoutAddresses: (text: string) => string,
): Difference | undefined {
  const isLogin = (reply: Reply): boolean => leadsToLogin(reply, withoutAddresses);
  const isRefusal = (reply: Reply): boolean => reply.status === 0 || reply.status >= 400 || isLogin(reply);
  // Any redirect may be one to a login page whose name gives nothing away.
  const hasNoContent = (reply: Reply): boolean => isRefusal(reply) || isRedirect(reply);
  const isGuards = (reply: Reply): boolean => [401, 403, 407, 429].includes(reply.status) || isLogin(reply);
  const between = (kind: Kind, old: Reply, fresh: Reply): Difference => ({
    kind,
    replies: { old, new: fresh },
    field: [],
    values: { old: statusesOf(olds), new: statusesOf(news) },
  });

  const tests = [
    ['opened', isRefusal],
    ['opened', hasNoContent],
    ['unguarded', isGuards],
  ] as const;
  for (const [kind, stops] of tests) {
    const stopped = olds.filter((reply) => stops(reply) && !hasTimedOut(reply));
    const passed = news.filter((reply) => !stops(reply));
    if (stopped.length + passed.length > news.length) return between(kind, stopped[0]!, passed[0]!);
  }

  const onlyIn = (these: readonly Reply[], those: readonly Reply[]): Reply | undefined =>
    these.find((reply) => those.every(({ status }) => status !== reply.status));
  const [onlyOld, onlyNew] = [onlyIn(olds, news), onlyIn(news, olds)];
  return (onlyOld ?? onlyNew) ? between('status', onlyOld ?? olds[0]!, onlyNew ?? news[0]!) : undefined;
}
