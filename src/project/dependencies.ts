import type { Project } from './project.js';

/** Undefined if no library that can be seen has such a name, but others cannot be seen. */
export function hasLibrary({ libraries, knowsAllLibraries }: Project, names: RegExp): boolean | undefined {
  if (libraries.some(({ name }) => names.test(name))) return true;
  return knowsAllLibraries ? false : undefined;
}

/** Any part that can guard. Every Spring Cloud application has `spring-security-crypto` and `-rsa`. */
export const SPRING_SECURITY =
  /^spring-security-(?!crypto$|rsa$|test$|jwt$)|^spring-(boot|cloud)-(starter-)?(security|oauth2)|^keycloak-spring/;

/** The parts with which Boot closes every path, unless the application says otherwise. */
export const WEB_SECURITY =
  /^spring-security-(web|config|oauth2(-autoconfigure)?)$|^spring-(boot|cloud)-(starter-)?(security|oauth2)/;

export const ZUUL = /^spring-cloud-(starter-)?(netflix-)?zuul$|^zuul-core$/;

/** `spring-cloud-gateway-webflux` and `-mvc` are not among these: they hold ProxyExchange, and read no routes. */
export const REACTIVE_GATEWAY =
  /^spring-cloud-(starter-gateway|gateway-(core|server)|(starter-)?gateway-server-webflux)$/;
export const SERVLET_GATEWAY = /^spring-cloud-(starter-gateway-mvc|(starter-)?gateway-server-(web)?mvc)$/;
export const SPRING_CLOUD_GATEWAY = new RegExp(`${REACTIVE_GATEWAY.source}|${SERVLET_GATEWAY.source}`);

export function bootMajorOf({ bootVersion }: Project): number | undefined {
  return bootVersion === undefined ? undefined : Number.parseInt(bootVersion, 10) || undefined;
}

/** From Boot 2.4 on, any file outside a jar beats any inside it, even one for a profile. */
export function ranksOutsideFilesFirst({ bootVersion = '' }: Project): boolean {
  const [major = 0, minor = 0] = bootVersion.split('.').map(Number);
  return major > 2 || (major === 2 && minor >= 4);
}
