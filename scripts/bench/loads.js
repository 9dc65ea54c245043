// The kinds of traffic that the gateways are warmed on, and measured under.
import { API_PATH, LARGE_PATH } from './origin.js';

/** What a browser sends with a logged-in user's call. */
const BROWSER_HEADERS = {
  'User-Agent':
    'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  Accept: 'application/json, text/plain, */*',
  'Accept-Encoding': 'gzip, deflate, br',
  'Accept-Language': 'de-DE,de;q=0.9,en;q=0.8',
  Authorization: `Bearer ${'a'.repeat(700)}`,
  Cookie: `SESSION=${'c'.repeat(120)}`,
  Referer: 'https://app.example.com/invoices',
  'Sec-Fetch-Site': 'same-origin',
  'Sec-Fetch-Mode': 'cors',
  'Sec-Fetch-Dest': 'empty',
  'X-Correlation-Id': '5f0c2a7e91b34d68',
};

export const LOADS = [
  { name: 'small' },
  { name: 'api', path: `${API_PATH}?page=3&size=25`, headers: BROWSER_HEADERS },
  { name: 'post', body: `{"a":"${'x'.repeat(1016)}"}`, headers: { 'Content-Type': 'application/json' } },
  { name: 'large', path: LARGE_PATH },
  { name: 'churn', headers: { Connection: 'close' } },
  { name: 'tls', secure: true },
  { name: 'h2', secure: true, http2: true },
];
