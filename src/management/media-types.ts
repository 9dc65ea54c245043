import type { Request } from 'express';

const PLAIN_JSON = 'application/json';
const ACTUATOR_V1 = 'application/vnd.spring-boot.actuator.v1+json';
export const ACTUATOR_V2 = 'application/vnd.spring-boot.actuator.v2+json';
const ACTUATOR_V3 = 'application/vnd.spring-boot.actuator.v3+json';

/**
 * The type of the actuator's JSON for one caller. Spring Boot Admin asks for Boot's own, and takes plain JSON
 * for Boot 1's shapes.
 */
export function mediaTypeFor(request: Request): string {
  return request.accepts([PLAIN_JSON, ACTUATOR_V3, ACTUATOR_V2]) || PLAIN_JSON;
}

/** Boot 1 preferred its own type, for what it only shows. */
export function boot1MediaTypeFor(request: Request): string {
  return (request.method !== 'POST' && request.accepts([ACTUATOR_V1, PLAIN_JSON])) || PLAIN_JSON;
}
