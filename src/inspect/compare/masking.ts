// Makes text from requests and replies fit for a report. Where it is in doubt, it masks.
import { unescape } from 'node:querystring';
import { printable } from '../../common/printable.js';
import { MASK, isSecretName, maskEmbeddedSecrets } from '../../common/secrets.js';
import type { GatewayClient } from './gateway-client.js';
import { REPLAYED_HEADERS } from './har.js';

/** Parameters of logins and signed links, besides those that `isSecretName` knows. */
const SECRET_PARAMETER =
  /^(code|state|nonce|otp|sig|sign|auth|jwt|pin|pw|sid|t|k)$|sess|ticket|saml|assertion/i;
/** A segment after which a path is likely to hold a secret, as in `/reset/…`. */
const BEFORE_A_SECRET = /reset|verif|confirm|activat|invit|session|auth|magic|unsubscribe|hook/i;
/** The headers whose values say how a reply is to be treated, and nothing of whom it is for. */
const SHOWN_HEADER =
  /^(content-(type|length|language|encoding|range)|access-control-.*|x-(frame-options|xss-protection|content-type-options|ratelimit-.*)|cache-control|pragma|expires|last-modified|vary|allow|server|location|retry-after|accept-ranges|referrer-policy|strict-transport-security)$/;
/** Anything shorter would be found in all kinds of text. */
const MIN_SECRET_LENGTH = 4;
const MAX_SHOWN_LENGTH = 200;

const isSecret = (name: string): boolean => isSecretName(name) || SECRET_PARAMETER.test(name);

/** Whether a text holds a long run of letters and digits that is no word. */
function looksLikeToken(text: string, minLength: number): boolean {
  const runs = text.match(/[\w+=~-]+/g) ?? [];
  return runs.some(
    (run) => run.length >= minLength && (/\d/.test(run) || /[A-Z].*[A-Z].*[A-Z].*[A-Z]/.test(run)),
  );
}

/** A value may itself be a URL with a secret, such as where to go after a login. */
function maskParameter(parameter: string): string {
  const start = parameter.indexOf('=') + 1;
  const [name, value] = [
    unescape(parameter.slice(0, Math.max(0, start - 1))),
    unescape(parameter.slice(start)),
  ];
  const hidesSecret =
    looksLikeToken(value, 16) || maskEmbeddedSecrets(value) !== value || /[?&].*=/.test(value);
  return value !== '' && (isSecret(name) || hidesSecret) ? parameter.slice(0, start) + MASK : parameter;
}

/** A UUID or a number in a path is an id as a rule, and the request cannot be repeated without it. */
function maskSegment(segment: string, before = ''): string {
  const [name = '', ...parameters] = segment.split(';');
  const isId = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(name);
  const followsHint = isSecretName(before) || BEFORE_A_SECRET.test(before);
  const isToken = followsHint ? looksLikeToken(name, 8) : !isId && looksLikeToken(name, 32);
  return [isToken ? MASK : maskEmbeddedSecrets(name), ...parameters.map(maskParameter)].join(';');
}

/** What was given on the command line to open doors: headers, and the credentials in the URLs. */
function secretsOf({ url, authorization = '', options }: GatewayClient): string[] {
  const values = Object.entries(options.headers)
    .filter(([name]) => name !== 'host' && !REPLAYED_HEADERS.has(name))
    .map(([, value]) => value);
  // Also the token after `Bearer`, and the value of each cookie.
  const parts = [...values, authorization].flatMap((value) => [
    value,
    ...value.split(';').map((part) => part.trim().replace(/^[\w.-]+[ =](?=[^=])/, '')),
  ]);
  return [...parts, url.password, unescape(url.password)].flatMap((part) => [part, encodeURIComponent(part)]);
}

export class Masker {
  /** The longest first, so that no part of one is left. */
  readonly #secrets: readonly string[];

  constructor(gateways: readonly GatewayClient[], others: readonly string[] = []) {
    this.#secrets = [...new Set([...gateways.flatMap(secretsOf), ...others])]
      .filter(({ length }) => length >= MIN_SECRET_LENGTH)
      .toSorted((a, b) => b.length - a.length);
  }

  /** A path or URL with its query, in ASCII. */
  target(written: string): string {
    const [path = '', ...rest] = this.#withoutSecrets(written).split(/([?#&])/);
    const segments = path.split('/').map((segment, index, all) => maskSegment(segment, all[index - 1]));
    return (segments.join('/') + rest.map(maskParameter).join('')).replaceAll(/[^!-~]/g, (character) =>
      character > '\xFF'
        ? encodeURIComponent(Buffer.from(character).toString())
        : `%${Buffer.from(character, 'latin1').toString('hex').toUpperCase()}`,
    );
  }

  /** A route's pattern, or the start of a path in its place. */
  route(pattern: string): string {
    return this.text(
      pattern
        .split('/')
        .map((segment) => maskSegment(segment))
        .join('/'),
    );
  }

  /** The name of a header or of a JSON field, with one character for each byte. A map's names may be tokens. */
  name(written: string): string {
    return looksLikeToken(written, 24) ? MASK : this.text(Buffer.from(written, 'latin1').toString());
  }

  /** The value of a reply's header, or undefined if it is not to be shown. */
  header(name: string, value: string): string | undefined {
    if (!SHOWN_HEADER.test(name)) return undefined;
    return name === 'location' ? this.target(value.replace(/\/\/[^/]*@/, '//')) : this.text(value);
  }

  text(written: string): string {
    const text = maskEmbeddedSecrets(this.#withoutSecrets(written));
    const shown = text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text;
    return printable(shown);
  }

  #withoutSecrets(text: string): string {
    return this.#secrets.reduce((rest, secret) => rest.replaceAll(secret, MASK), text);
  }
}
