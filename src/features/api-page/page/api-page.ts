// The page's script. Swagger UI is given the text of one document, and reads nothing from the address bar.
import { isBelow } from '../base-path.js';
import type { ApiDocument, PageData } from '../types.js';
import { throughGateway } from './rewrite.js';

interface Call {
  url: string;
  headers: Record<string, string>;
  /** Takes the place of `fetch`. Swagger UI shows its failure, as it does not that of an interceptor. */
  userFetch?: () => Promise<Response>;
}

interface Found {
  readonly listed: ApiDocument;
  readonly url: string;
  readonly text: string;
}

declare function SwaggerUIBundle(options: object): { specActions: { updateSpec(text: string): void } };

/** Swagger UI's own name for it, so that links to the old page still work. */
const CHOICE = 'urls.primaryName';
const TIMEOUT_MS = 30_000;

const menu = document.querySelector<HTMLSelectElement>('#documents')!;
const message = document.querySelector<HTMLElement>('#message')!;

const reasonOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

async function load(url: string): Promise<string> {
  const reply = await fetch(url, {
    headers: { Accept: 'application/json, */*' },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (!reply.ok) throw new Error(`the answer was ${reply.status}`);
  return reply.text();
}

/** In JSON or YAML. Some services answer any path with their own page. */
const isDocument = (text: string): boolean =>
  !text.trimStart().startsWith('<') && /(^|")(openapi|swagger)"? *:/m.test(text);

/** Rejects with what became of each address. */
async function findDocument(documents: readonly ApiDocument[], root: string): Promise<Found> {
  const faults = [];
  for (const listed of documents) {
    for (const url of listed.urls) {
      const address = url.startsWith('/') ? root + url : url;
      try {
        const text = await load(address);
        if (isDocument(text)) return { listed, url, text };
        faults.push(`${address}: this is not an OpenAPI or Swagger document`);
      } catch (error) {
        faults.push(`${address}: ${reasonOf(error)}`);
      }
    }
  }
  throw new Error(['No document was found.', ...faults].join('\n'));
}

/** Every call of Swagger UI passes here, those for a `$ref` too. It may use only the service's own routes. */
function checked(call: Call, { prefixes }: ApiDocument, root: string): Call {
  const url = new URL(call.url, location.href);
  if (url.origin !== location.origin || !prefixes.some((prefix) => isBelow(url.pathname, root + prefix)))
    return {
      ...call,
      userFetch: () => Promise.reject(new Error(`No route to this service has the address ${url.href}`)),
    };
  const csrfToken = /(?:^|; )XSRF-TOKEN=([^;]+)/.exec(document.cookie)?.[1];
  if (csrfToken !== undefined) call.headers['X-XSRF-TOKEN'] = csrfToken;
  return call;
}

function show({ listed, url, text }: Found, root: string, options: object): void {
  const updateJsonSpec = (update: (parsed: unknown) => unknown) => (parsed: unknown) =>
    update(throughGateway(parsed, url, listed.mount, root));
  SwaggerUIBundle({
    ...options,
    dom_id: '#swagger-ui',
    deepLinking: true,
    queryConfigEnabled: false,
    validatorUrl: null,
    plugins: [() => ({ statePlugins: { spec: { wrapActions: { updateJsonSpec } } } })],
    requestInterceptor: (call: Call) => checked(call, listed, root),
  }).specActions.updateSpec(text);
}

async function start(): Promise<void> {
  const name = new URLSearchParams(location.search).get(CHOICE) ?? '';
  const data = JSON.parse(await load(`documents.json?name=${encodeURIComponent(name)}`)) as PageData;
  const root = new URL(data.root, location.href).pathname.slice(0, -1);
  for (const each of data.names) menu.add(new Option(each, each));
  menu.value = data.documents[0]?.name ?? '';
  // A new page for each, so that no service is sent the token that was typed for another.
  menu.addEventListener('change', () => location.assign(`?${CHOICE}=${encodeURIComponent(menu.value)}`));
  if (data.names.length === 0) throw new Error('No route leads to a service yet.');
  const found = await findDocument(data.documents, root);
  menu.value = found.listed.name;
  document.title = `${found.listed.name} · APIs`;
  show(found, root, data.options);
  message.hidden = true;
}

start().catch((error: unknown) => (message.textContent = reasonOf(error)));
