import type { Environment } from '../../config/environment.js';
import {
  type Format,
  boolean,
  integer,
  lenient,
  list,
  listOf,
  oneOf,
  parseHttpUrl,
  text,
  textThat,
} from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';

const PAGE = 'springdoc.swagger-ui';
export const BUTLER = 'swagger.butler';

/** A browser would read a backslash as a slash, and `//` as the start of a host. */
const isPath = (written: string): boolean => !/^[a-z]+:|^\/\/|[\\#]|(^|\/)\.\.?(\/|$)/i.test(written);

function isPlainUrl(written: string): boolean {
  const url = parseHttpUrl(written);
  return url?.username === '' && url.password === '' && /^[\w.:[\]-]+$/.test(url.host);
}

const rooted = (format: Format<string>): Format<string> => ({
  ...format,
  parse: (written) => (/^[a-z]+:|^\//i.test(written) ? written : `/${written}`),
});

const documentPath = rooted(textThat('a path such as /v3/api-docs', isPath));
const ownPath = lenient(rooted(textThat('a plain path', (path) => isPath(path) && /^[\w./~-]+$/.test(path))));
const address = lenient(
  rooted(
    textThat(
      'a path, or an http or https URL with no password',
      (written) => isPath(written) || isPlainUrl(written),
    ),
  ),
);

export const discoverySettings = new SettingsGroup('vinz.api-page', {
  discovers: setting('discover', boolean, false, 'Serve the API page, and list each routed service on it.'),
  documentPaths: setting(
    'document-paths',
    listOf(documentPath),
    ['/v3/api-docs', '/v2/api-docs', '/openapi.json', '/swagger.json'],
    "Where the page looks for a service's document, below its route.",
  ),
});

export const switchSettings = new SettingsGroup('', {
  page: setting(`${PAGE}.enabled`, lenient(boolean), true, 'false turns the page and its lists off.'),
  springdoc: setting('springdoc.api-docs.enabled', lenient(boolean), true, 'So does false here.'),
  swagger: setting('swagger.enabled', lenient(boolean), true, 'And here.'),
});

export const springdocSettings = new SettingsGroup('springdoc', {
  pagePath: setting('swagger-ui.path', ownPath, '/swagger-ui.html', 'The address of the page.'),
  apiDocsPath: setting('api-docs.path', ownPath, '/v3/api-docs', 'What comes before `/swagger-config`.'),
  url: optional('swagger-ui.url', address, 'The one document to show, if `urls` lists none.'),
  primaryName: optional('swagger-ui.urls-primary-name', text, 'The document that the page opens with.'),
});

export const urlSettings = new SettingsGroup(`${PAGE}.urls.<n>`, {
  name: optional('name', text, 'The name of a document.'),
  displayName: optional('display-name', text, 'What the page shows in its place.'),
  url: optional('url', address, 'Its address on the gateway; `/v3/api-docs/<name>` if unset.'),
});

/** Each has the name that Swagger UI gives it. */
export const optionSettings = new SettingsGroup(PAGE, {
  supportedSubmitMethods: optional('supported-submit-methods', list, 'The methods that have "Try it out".'),
  tryItOutEnabled: optional('try-it-out-enabled', lenient(boolean), 'Open "Try it out" from the start.'),
  docExpansion: optional(
    'doc-expansion',
    lenient(oneOf('list', 'full', 'none')),
    'What is unfolded at first.',
  ),
  operationsSorter: optional(
    'operations-sorter',
    lenient(oneOf('alpha', 'method')),
    'The order of operations.',
  ),
  tagsSorter: optional('tags-sorter', lenient(oneOf('alpha')), 'The order of tags.'),
  filter: optional('filter', lenient(boolean), 'Show a box that filters by tag.'),
  displayRequestDuration: optional(
    'display-request-duration',
    lenient(boolean),
    'Show how long a call took.',
  ),
  defaultModelsExpandDepth: optional(
    'default-models-expand-depth',
    lenient(integer(-1)),
    'How far the schemas are unfolded; -1 hides them.',
  ),
});

export const butlerSettings = new SettingsGroup(BUTLER, {
  listsRoutes: setting(
    'auto-generate-from-zuul-routes',
    lenient(boolean),
    false,
    'List a document for each route.',
  ),
  only: setting('generate-routes', list, [], 'Unless it is empty, only for the routes with these ids.'),
  except: setting('ignore-routes', list, [], 'But not for these.'),
  path: setting(
    'api-docs-path',
    lenient(documentPath),
    '/v2/api-docs',
    'Where a document is, below its route.',
  ),
  version: setting('swagger-version', text, '2.0', 'The version that `/swagger-resources` gives it.'),
});

export const resourceSettings = new SettingsGroup(`${BUTLER}.resources.<id>`, {
  name: optional('name', text, "Lists that route's document, under this name."),
  path: optional('api-docs-path', lenient(documentPath), 'Its own path.'),
  version: optional('swagger-version', text, 'Its own version.'),
});

export interface ListedUrl {
  readonly name: string;
  /** The name by which its route may be found. */
  readonly group: string;
  readonly url: string;
}

export interface ApiPageSettings {
  readonly discovery: ValuesOf<typeof discoverySettings>;
  readonly springdoc: ValuesOf<typeof springdocSettings>;
  readonly urls: readonly ListedUrl[];
  readonly butler: ValuesOf<typeof butlerSettings>;
  /** By the id of a route. */
  readonly resources: ReadonlyMap<string, ValuesOf<typeof resourceSettings>>;
  readonly options: ValuesOf<typeof optionSettings>;
}

/** In the order of their names, as springdoc lists them. */
function bindUrls(environment: Environment, springdoc: ApiPageSettings['springdoc']): ListedUrl[] {
  const urls = urlSettings.items(environment, `${PAGE}.urls`).flatMap(({ find }): ListedUrl[] => {
    const { name, displayName, url } = urlSettings.bind(environment, find);
    if (url !== undefined) return [{ name: displayName || name || url, group: name ?? '', url }];
    if (!name || find('url') !== undefined) return [];
    return [
      { name: displayName || name, group: name, url: `${springdoc.apiDocsPath}/${encodeURIComponent(name)}` },
    ];
  });
  if (urls.length === 0 && springdoc.url) return [{ name: 'default', group: '', url: springdoc.url }];
  return urls.toSorted((a, b) => (a.group < b.group ? -1 : Number(a.group > b.group)));
}

export function isSwitchedOff(environment: Environment): boolean {
  return Object.values(switchSettings.bind(environment)).includes(false);
}

export function bindApiPage(environment: Environment): ApiPageSettings | undefined {
  if (isSwitchedOff(environment)) return undefined;
  const discovery = discoverySettings.bind(environment);
  const springdoc = springdocSettings.bind(environment);
  const butler = butlerSettings.bind(environment);
  const urls = bindUrls(environment, springdoc);
  const resources = new Map(
    resourceSettings
      .items(environment, `${BUTLER}.resources`)
      .map(({ name, find }) => [name, resourceSettings.bind(environment, find)]),
  );
  if (!discovery.discovers && !butler.listsRoutes && urls.length + resources.size === 0) return undefined;
  return { discovery, springdoc, urls, butler, resources, options: optionSettings.bind(environment) };
}

/** The paths that the feature answers. As in springdoc, the page's files are in a folder beside its address. */
export function pathsOf({
  springdoc,
}: ApiPageSettings): Record<'page' | 'folder' | 'config' | 'resources', string> {
  return {
    page: springdoc.pagePath,
    folder: springdoc.pagePath.replace(/[^/]*$/, 'swagger-ui/'),
    config: `${springdoc.apiDocsPath.replace(/\/$/, '')}/swagger-config`,
    resources: '/swagger-resources',
  };
}
