// Checks what was typed after `vinz compare`. No error repeats a URL or a header: either may hold a secret.
import { validateHeaderName, validateHeaderValue } from 'node:http';
import { distance } from 'fastest-levenshtein';
import { OperatorError } from '../../common/errors.js';
import { printable } from '../../common/printable.js';
import { isFraming } from '../../transport/headers.js';
import type { ComparisonOptions } from './comparison.js';
import { SAFE_METHODS, bytesOf, isMethod } from './request.js';

/** The flags, as they were typed. */
export interface Flags {
  readonly requests?: string;
  readonly header?: readonly string[];
  readonly methods?: string;
  readonly ignore?: readonly string[];
  readonly insecure?: boolean;
  readonly rate?: string;
  readonly concurrency?: string;
  readonly timeout?: string;
  readonly maxBody?: string;
  readonly maxRequests?: string;
}

/** A slip in one of these would change what is compared. */
const WEIGHTY_FLAGS = ['--requests', '--header', '--methods'];

/** A mistyped flag would pass for a `--key=value`, and the comparison would quietly do something else. */
export function refuseMistypedFlags(args: readonly string[]): void {
  for (const arg of args.filter((each) => each.startsWith('--'))) {
    const [name = '', value] = arg.split('=');
    const isSlip =
      value === undefined ? !name.includes('.') : WEIGHTY_FLAGS.some((flag) => distance(flag, name) <= 2);
    if (isSlip)
      throw new OperatorError(`${printable(name.split(' ')[0]!)} is not an option; see vinz compare --help`);
  }
}

function urlOf(name: string, written: string | undefined): URL {
  if (written === undefined)
    throw new OperatorError('give two URLs, as in: vinz compare http://localhost:8080 http://localhost:8081');
  const url = /^https?:\/\//i.test(written) && URL.canParse(written) ? new URL(written) : undefined;
  if (url === undefined || url.search !== '' || url.hash !== '')
    throw new OperatorError(
      `${name} must be an http or https URL without a query, such as http://localhost:8080`,
    );
  return url;
}

function numberOf(flag: string, written: string, min: number, max: number): number {
  const value = Number(written);
  if (value >= min && value <= max) return value;
  throw new OperatorError(`${flag} must be a number from ${min} to ${max}`);
}

function headersOf(written: readonly string[]): Record<string, string> {
  const headers = new Map<string, string>();
  for (const header of written) {
    const colon = header.indexOf(':');
    const name = header.slice(0, Math.max(0, colon)).toLowerCase();
    const value = bytesOf(header.slice(colon + 1).trim());
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    } catch {
      throw new OperatorError('--header must be of the form "Name: value"');
    }
    if (isFraming(name))
      throw new OperatorError(`--header cannot set ${name}, which belongs to the connection`);
    const earlier = headers.get(name);
    headers.set(name, earlier === undefined ? value : `${earlier}${name === 'cookie' ? ';' : ','} ${value}`);
  }
  return Object.fromEntries(headers);
}

function methodsOf({ methods }: Flags): string[] {
  const more = methods?.split(',').map((method) => method.trim().toUpperCase()) ?? [];
  if (!more.every(isMethod)) throw new OperatorError('--methods must be a list of methods, such as POST,PUT');
  return [...SAFE_METHODS, ...more];
}

export function optionsOf([oldUrl, newUrl]: readonly string[], flags: Flags): ComparisonOptions {
  const { rate = '20', concurrency = '1', timeout = '30', maxBody = '10', maxRequests = '100000' } = flags;
  return {
    urls: { old: urlOf('OLD_URL', oldUrl), new: urlOf('NEW_URL', newUrl) },
    file: flags.requests,
    headers: headersOf(flags.header ?? []),
    methods: methodsOf(flags),
    ignored: flags.ignore?.flatMap((names) => names.split(',')) ?? [],
    insecure: flags.insecure ?? false,
    rate: numberOf('--rate', rate, 0.01, 10_000),
    concurrency: Math.floor(numberOf('--concurrency', concurrency, 1, 64)),
    timeoutMs: Math.round(numberOf('--timeout', timeout, 0.01, 3600) * 1000),
    maxBodyBytes: Math.round(numberOf('--max-body', maxBody, 0.001, 100) * 2 ** 20),
    maxRequests: Math.floor(numberOf('--max-requests', maxRequests, 1, 5_000_000)),
  };
}
