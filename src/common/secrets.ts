import { createHash, timingSafeEqual } from 'node:crypto';

export const MASK = '******';

const SECRET_WORD =
  /password|passwd|passphrase|secret|credential|authorization|privatekey|apikey|accesskey|vcapservices/;
const SECRET_ENDING =
  /(keys?|tokens?|(key|token)(value|base64|hex)|pass|passcode|pwd|psw|salt|cookie|signature|digest|hmac|bearer|(x|basic)auth|webhook(ur[il])?|applicationjson)\d*$/;
/** Maps whose every entry is a secret, such as `app.api-keys.<partner>`. */
const SECRET_MAP =
  /(keys|tokens)[._[]|^(spring.cloud.config|management.otlp.[a-z]+|otel.exporter.otlp).headers/i;
/** Arguments of RequestRateLimiter that only end as a secret's name does. */
const NO_SECRET = /(requestedtokens|denyemptykey)$/;
/** A route's own keys hold no secret, though the route may well be named `token` or `password-reset`. */
const ROUTE_KEY = /^zuul\.routes(\.[^.]+|\[[^\]]+\])$/i;
const ROUTE_FIELD = /(id|path|url|location|stripprefix|retryable|sensitiveheaders)\d*$/;

/** Whether a key, variable, header or parameter with this name is likely to hold a secret. */
export function isSecretName(name: string): boolean {
  const letters = name.toLowerCase().replaceAll(/[^a-z0-9]/g, '');
  if (letters.startsWith('zuulroutes') && (ROUTE_KEY.test(name) || ROUTE_FIELD.test(letters))) return false;
  if (NO_SECRET.test(letters)) return false;
  // What follows `tokens` in the keys of a service or route with that name is no entry of a map.
  const isInMap = SECRET_MAP.test(name) && !/^(vinz|zuul|hystrix)|ribbon/.test(letters);
  return isInMap || SECRET_WORD.test(letters) || SECRET_ENDING.test(letters);
}

// Callers choose some of the text that is masked, so each step below reads a character a bounded number of
// times.

/** Masks what stands before the last `@` of a word, but for the user's name. */
function maskUserInfo(word: string): string {
  const [first = '', ...afterSchemes] = word.split('://');
  const masked = afterSchemes.map((part) => {
    const at = part.lastIndexOf('@');
    return at === -1 ? part : `${/^[^:@]*:/.exec(part)?.[0] ?? ''}${MASK}${part.slice(at)}`;
  });
  // Without a scheme: `user:password@host`, or Oracle's `jdbc:oracle:thin:user/password@host`.
  const bare = first.replaceAll(/[^"']+/g, (part) => {
    const [colon, at] = [part.indexOf(':'), part.lastIndexOf('@')];
    const hasPassword =
      colon !== -1 && colon < at && part[at - 1] !== ':' && !/^(mailto|forward):/.test(part);
    return hasPassword ? `${part.slice(0, colon + 1)}${MASK}${part.slice(at)}` : part;
  });
  return [bare, ...masked].join('://');
}

/** Between a name and its value: in a query, JSON, a header line, XML or a URL that was encoded whole. */
const SEPARATOR = /^(\\?["'])? {0,8}(=>?|:|>|%3[AD])[ \t]{0,8}/i;
/** These name a secret inside a value, but not as the end of a key. */
const SECRET_PARAMETER = /^(sig|auth|jwt|pin|pw|j?sessionid)$/i;
const AUTH_SCHEME = /^(bearer|basic|digest|token|api-?key) /i;

/** Where `pattern` next matches, or the end of the text. */
function indexFrom(text: string, start: number, pattern: RegExp): number {
  pattern.lastIndex = start;
  return pattern.exec(text)?.index ?? text.length;
}

/**
 * Where the secret lies in the value that begins at `start`. Where its end is in doubt, it errs on the long
 * side.
 */
function secretSpan(text: string, start: number, separator: string, isInQuery: boolean): [number, number] {
  const head = text.slice(start, start + 10);
  const until = (from: number, end: RegExp): [number, number] => [start, indexFrom(text, from, end)];
  if (head.startsWith('\\"')) return [start + 2, indexFrom(text, start + 2, /(?<!\\)\\"/g)];
  if (head.startsWith('"')) return [start + 1, indexFrom(text, start + 1, /(?<!\\)"/g)];
  if (head.startsWith("'")) return [start + 1, indexFrom(text, start + 1, /(?<![\\'])'(?!')/g)];
  if (/^[[{]/.test(head)) return [start, text.length];
  if (separator.trim() === '>') return until(start, /<\//g);
  if (separator.includes(':')) return until(start, /\n/g);
  const afterScheme = start + (AUTH_SCHEME.exec(head)?.[0].length ?? 0);
  if (isInQuery) return until(afterScheme, /[\s&]/g);
  // A password may hold spaces, commas and more, so only the next pair or flag ends it.
  return until(afterScheme, /\n| -|[&;](?=([\w.-]{1,80}|[A-Za-z ]{1,40})=)| (?=[\w.-]{1,80}=[^=\s])/g);
}

/** Masks the value of each pair that has a secret name, however deep it lies in other pairs' values. */
function maskPairs(text: string): string {
  const names = /[\w.[\]-]+/g;
  let shown = '';
  let copied = 0;
  for (let match; (match = names.exec(text));) {
    const [name] = match;
    const rest = text.slice(names.lastIndex, names.lastIndex + 24);
    const separator =
      SEPARATOR.exec(rest)?.[0] ?? (name.startsWith('--') ? /^ +(?=[^ -])/.exec(rest)?.[0] : undefined);
    if (separator === undefined || !(isSecretName(name) || SECRET_PARAMETER.test(name))) continue;
    const before = text[match.index - 1] ?? '';
    const isHost = /^:\d{2,5}(?![^\s/,;])/.test(rest) && !/(pass|password|pwd|pin)$/i.test(name);
    const isUrl = rest.startsWith('://') || rest.startsWith(`:${MASK}@`);
    const isClosingTag = before === '/' && separator === '>';
    if (isHost || isUrl || isClosingTag) continue;
    const [start, end] = secretSpan(
      text,
      names.lastIndex + separator.length,
      separator,
      before === '?' || before === '&',
    );
    if (start === end) continue;
    shown += text.slice(copied, start) + MASK;
    copied = names.lastIndex = end;
  }
  return shown + text.slice(copied);
}

/** In a shortcut such as `AddRequestHeader=X-Api-Key, abc`, a secret name is followed by its value. */
function maskShortcut(text: string): string {
  const [head, name] =
    /^(?!Remove|Dedupe|Map)[A-Z]\w{0,80} ?= {0,8}([\w.-]{1,80}) {0,8}, {0,8}/.exec(text) ?? [];
  return name !== undefined && isSecretName(name) ? head + MASK : text;
}

/** Secrets that are known by their form alone. */
const SELF_EVIDENT = [
  /(?<=-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----)[^]+/g,
  /(?<![\w-])eyJ[\w-]+\.[\w-]+\.[\w.-]*/g,
  /(?<=\bbearer )[\w.~+/=-]{8}[\w.~+/=-]*/gi,
  /(?<=\bBasic )(?![a-z]+\b)[\w+/]{8}[\w+/=]*/g,
  /(?<=hooks\.slack\.com\/services\/)[\w/]+/g,
];
/** The password of a URL, when it has a space that should have been encoded. */
const SPACED_PASSWORD = /(:\/\/[^\s/:@[]{1,64}:)(?!\d+(?:[\s/,]|$))[^\s@]{1,64} [^@/\n]{1,64}@/g;

/**
 * Masks what any text may carry inside it: the password of a URL, pairs with a secret name, tokens and
 * private keys.
 */
export function maskEmbeddedSecrets(text: string): string {
  const plain = SELF_EVIDENT.reduce(
    (rest, form) => rest.replaceAll(form, MASK),
    maskShortcut(text),
  ).replaceAll(SPACED_PASSWORD, `$1${MASK}@`);
  return maskPairs(plain.includes('@') ? plain.replaceAll(/\S+/g, maskUserInfo) : plain);
}

/**
 * A key as it may be shown. A slip such as `password:abc` in YAML, or a PEM key's loose lines, puts a secret
 * into the key itself.
 */
export function shownKey(key: string): string {
  const isBase64Line = key.length >= 40 && !/[^A-Za-z\d+/]/.test(key) && /\d/.test(key);
  return isBase64Line ? MASK : maskEmbeddedSecrets(key);
}

const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Tells whether a text is the secret, in a time that says nothing of either. */
export function secretTest(secret: string): (given: string) => boolean {
  const digest = digestOf(secret);
  return (given) => timingSafeEqual(digestOf(given), digest);
}
