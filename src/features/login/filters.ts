import { memoized } from '../../common/memo.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import type { Login } from '../../filters/login.js';
import type { Snapshot } from '../../filters/snapshot.js';
import { CookieJar } from './cookie-jar.js';
import type { LoginFlow } from './flow.js';
import type { LoginPaths, Step } from './paths.js';
import type { LoginSettings } from './settings.js';

const EFFECTS: Record<Step['kind'], string> = {
  page: 'Answers with the login page',
  start: 'Sends the browser to the provider',
  callback: 'Finishes a login',
  logout: 'Logs the user out',
};

export function loginFilters(
  settings: LoginSettings,
  paths: LoginPaths,
  flowFor: (snapshot: Snapshot) => Promise<LoginFlow>,
): EngineFilter[] {
  const jarOf = memoized((exchange: Exchange) => new CookieJar(exchange, settings));
  const login: Login = {
    async identify(exchange) {
      const jar = jarOf(exchange);
      if (jar.received.size === 0) return undefined;
      return (await flowFor(exchange.snapshot)).sessions.identify(exchange, jar);
    },
    challenge: (exchange) => paths.challenge(exchange),
  };

  /** It goes before all others, users' too, and runs on public routes as well. */
  const cookieFilter: EngineFilter = {
    name: 'SessionCookieFilter',
    type: 'pre',
    order: -(2 ** 31),
    unrouted: 'guards',
    run: (exchange) => void jarOf(exchange),
    explain(exchange) {
      jarOf(exchange);
      return `Keeps the ${settings.cookieName} cookies from the service, which cannot set them either`;
    },
  };

  function explainStep(exchange: Exchange): string | undefined {
    exchange.login = login;
    const step = paths.stepOf(exchange);
    if (step === undefined) return undefined;
    exchange.conclude(step.kind === 'page' ? 200 : 302);
    return EFFECTS[step.kind];
  }

  /** It goes after the address lists, and before authentication. */
  const loginFilter: EngineFilter = {
    name: 'OAuth2LoginFilter',
    type: 'pre',
    order: -60,
    unrouted: 'guards',
    run(exchange) {
      exchange.login = login;
      const step = paths.stepOf(exchange);
      return step && flowFor(exchange.snapshot).then((flow) => flow.answer(step, exchange, jarOf(exchange)));
    },
    explain: explainStep,
    explainLocal: explainStep,
  };
  return [loginFilter, cookieFilter];
}
