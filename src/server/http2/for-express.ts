import type { IncomingMessage, ServerResponse } from 'node:http';

function ownMethods(target: object): void {
  const methods: Partial<PropertyDescriptorMap> = Object.getOwnPropertyDescriptors(
    Object.getPrototypeOf(target),
  );
  for (const [name, descriptor] of Object.entries(methods))
    if (name !== 'constructor' && !Object.hasOwn(target, name))
      Object.defineProperty(target, name, descriptor!);
}

const prepared = new WeakSet<IncomingMessage>();

/** Express gives a request and a response other prototypes, so those of HTTP/2 must own their methods first. */
export function prepareForExpress(request: IncomingMessage, response: ServerResponse): void {
  if (request.httpVersionMajor !== 2 || prepared.has(request)) return;
  prepared.add(request);
  ownMethods(request);
  ownMethods(response);
}
