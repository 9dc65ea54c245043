import { matchesGlob } from '../../common/wildcard.js';

/** The end of a pattern such as `https://*.example.com:[8080,8081]`. `[*]` is any port, or none. */
export const PORT_LIST = /:\[(\*|\d+(?:, *\d+)*)\]$/;

/** `origin` is in lower case. */
export function matchesOrigin(pattern: string, origin: string): boolean {
  const ports = PORT_LIST.exec(pattern)?.[1]?.split(/, */);
  if (ports === undefined) return matchesGlob(pattern, origin);
  const [, port] = /:(\d+)$/.exec(origin) ?? [];
  const isListed = ports[0] === '*' || (port !== undefined && ports.includes(port));
  return isListed && matchesGlob(pattern.replace(PORT_LIST, ''), origin.replace(/:\d+$/, ''));
}

/** Whether a pattern says nothing of the host. */
export function matchesAnySite(pattern: string): boolean {
  return /^(.*:\/\/)?[*.]+(:[\d*]+)?$/.test(pattern.replace(PORT_LIST, ''));
}
