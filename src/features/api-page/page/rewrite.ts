// Points a document at the gateway. A document is a service's text, so no part of it is taken on trust.
import { basePathOf } from '../base-path.js';
import type { Mount } from '../types.js';

type Fields = Record<string, unknown>;

const isFields = (value: unknown): value is Fields => typeof value === 'object' && value !== null;
const fieldsOf = (value: unknown): Fields => (isFields(value) ? value : {});
const childrenOf = (value: unknown): Fields[] => Object.values(fieldsOf(value)).filter(isFields);
const textOf = (value: unknown): string => (typeof value === 'string' ? value : '');

function serverPathOf(document: Fields): string {
  const [server = {}] = childrenOf(document['servers']);
  const url = textOf(server['url'] ?? document['basePath']).replaceAll(/\{([^{}]*)\}/g, (_, name: string) =>
    textOf(fieldsOf(fieldsOf(server['variables'])[name])['default']),
  );
  const path = url.replace(/^[^/]*\/\/[^/]*/, '');
  return new URL(`http://service/${path}`).pathname.replaceAll(/\/+/g, '/').replace(/\/$/, '');
}

/** An OAuth flow would send a password or a secret to wherever the document says. The user pastes a token. */
function askForTokens(schemes: unknown, replacement: Fields): void {
  const all = fieldsOf(schemes);
  for (const [name, scheme] of Object.entries(all))
    if (/^(oauth2|openIdConnect)$/i.test(textOf(fieldsOf(scheme)['type']))) all[name] = { ...replacement };
}

/** `root` is the path of the gateway, and `url` where the document was found below that. */
export function throughGateway(parsed: unknown, url: string, mount: Mount, root: string): Fields {
  const document = fieldsOf(parsed);
  const paths = Object.keys(fieldsOf(document['paths']));
  const base = root + basePathOf({ serverPath: serverPathOf(document), paths, url }, mount, root);
  for (const item of childrenOf(document['paths'])) {
    for (const part of [item, ...childrenOf(item)]) {
      delete part['servers'];
      delete part['schemes'];
    }
  }
  askForTokens(fieldsOf(document['components'])['securitySchemes'], { type: 'http', scheme: 'bearer' });
  askForTokens(document['securityDefinitions'], {
    type: 'apiKey',
    in: 'header',
    name: 'Authorization',
    description: 'Write "Bearer", a space and a token.',
  });
  return 'openapi' in document
    ? { ...document, servers: [{ url: location.origin + base, description: 'Through the gateway' }] }
    : { ...document, host: location.host, basePath: base || '/', schemes: [location.protocol.slice(0, -1)] };
}
