import { MASK } from '../../common/secrets.js';
import type { GatewayClient } from './gateway-client.js';
import type { Masker } from './masking.js';
import type { Request } from './request.js';

/** One word for a POSIX shell, whatever it holds. */
const quoted = (word: string): string => `'${word.replaceAll("'", String.raw`'\''`)}'`;

/** A command that sends a request to a gateway again, once its masked parts are filled in. */
export function curlLine(request: Request, gateway: GatewayClient, masker: Masker): string {
  const { method, body } = request;
  const { url, basePath, authorization, options } = gateway;
  const target = basePath + masker.target(request.target);
  const headers = new Map([
    ...Object.entries(request.headers ?? {}).map(([name, value]) => [name, masker.text(value)] as const),
    ...Object.keys(options.headers).map((name) => [name, MASK] as const),
  ]);
  const words = ['curl', method === 'HEAD' ? '-I' : '-i'];
  if (method !== 'GET' && method !== 'HEAD') words.push('-X', method);
  if (options.insecure) words.push('-k');
  // Without these, curl would expand brackets, resolve dot segments, and cut the URL at a `#`.
  if (/[[\]{}]/.test(url.host + target)) words.push('-g');
  if (target.includes('/.')) words.push('--path-as-is');
  if (target.includes('#')) words.push('--request-target', quoted(target));
  if (authorization !== undefined) words.push('-u', quoted(MASK));
  for (const [name, value] of headers) words.push('-H', quoted(`${name}: ${value}`));
  if (body !== undefined) words.push('--data-binary', quoted(MASK));
  return [...words, '--compressed', quoted(url.origin + target)].join(' ');
}
