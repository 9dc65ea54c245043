// The two pages that Spring generates: one to choose a provider, and one to confirm a logout.
import type { Exchange } from '../../filters/exchange.js';
import { basePathOf } from './addresses.js';
import { CSRF_PARAMETER } from './csrf.js';
import type { Registration } from './registration.js';

const STYLE = `
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
main { max-width: 22rem; margin: 18vh auto; padding: 0 1rem }
a, button { display: block; box-sizing: border-box; width: 100%; margin: .75rem 0; padding: .6rem; border: 0;
  border-radius: 6px; background: #2456c4; color: #fff; font: inherit; text-align: center;
  text-decoration: none; cursor: pointer }`;

const escaped = (text: string): string => text.replaceAll(/[&<>"']/g, (each) => `&#${each.charCodeAt(0)};`);

function sendPage(exchange: Exchange, status: number, title: string, content: string): void {
  exchange.responseHeaders.push(
    'Content-Type',
    'text/html;charset=UTF-8',
    'Cache-Control',
    'no-store',
    'Content-Security-Policy',
    "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
  );
  exchange.responseBody = Buffer.from(
    '<!doctype html><html lang="en"><meta name="viewport" content="width=device-width">' +
      `<title>${title}</title><style>${STYLE}</style><main><h1>${title}</h1>${content}</main></html>`,
  );
  exchange.conclude(status);
}

/** `query` is passed on to the login that the user chooses. */
export function sendLoginPage(
  exchange: Exchange,
  registrations: readonly Registration[],
  { status = 200, notice = '', query = '' },
): void {
  const links = registrations.map(
    ({ startPath, name }) =>
      `<a href="${escaped(basePathOf(exchange) + startPath + query)}">Log in with ${escaped(name)}</a>`,
  );
  sendPage(exchange, status, 'Log in', (notice && `<p>${escaped(notice)}</p>`) + links.join(''));
}

export function sendLogoutPage(exchange: Exchange, logoutPath: string, csrfToken: string): void {
  const form =
    `<form method="post" action="${escaped(basePathOf(exchange) + logoutPath)}">` +
    `<input type="hidden" name="${CSRF_PARAMETER}" value="${escaped(csrfToken)}">` +
    '<button>Log out</button></form>';
  sendPage(exchange, 200, 'Log out', form);
}
