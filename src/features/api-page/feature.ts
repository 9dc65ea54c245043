import { memoized } from '../../common/memo.js';
import type { RouteTable } from '../../routing/route-table.js';
import type { Feature } from '../feature.js';
import { listDocuments } from './documents.js';
import { lintApiPage } from './findings.js';
import { servePage } from './handler.js';
import {
  type ApiPageSettings,
  bindApiPage,
  butlerSettings,
  discoverySettings,
  optionSettings,
  resourceSettings,
  springdocSettings,
  switchSettings,
  urlSettings,
} from './settings.js';

function summaryOf({ springdoc, urls, butler, resources, discovery }: ApiPageSettings): string {
  const sources = [
    ...urls.map(({ name }) => name),
    ...(butler.listsRoutes || resources.size > 0 ? ['the routes that swagger.butler chooses'] : []),
    ...(discovery.discovers ? ['each routed service'] : []),
  ];
  return `API page: ${springdoc.pagePath} lists ${sources.join(', ')}`;
}

/** Swagger UI, for the documents of all routed services. */
export const apiPage: Feature<ApiPageSettings, { routes?: RouteTable }> = {
  keys: [
    {
      title: 'API page',
      groups: [
        discoverySettings,
        switchSettings,
        springdocSettings,
        urlSettings,
        optionSettings,
        butlerSettings,
        resourceSettings,
      ],
    },
  ],
  configure: ({ environment }) => bindApiPage(environment),
  lint: lintApiPage,
  start(settings, { state = {}, settings: { server } }) {
    const documentsOf = memoized((routes: RouteTable) => listDocuments(settings, routes));
    return {
      state,
      summary: summaryOf(settings),
      ...servePage(settings, server.contextPath, () => (state.routes ? documentsOf(state.routes) : [])),
      activate: ({ routes }) => void (state.routes = routes),
    };
  },
};
