import type { Snapshot } from '../../filters/snapshot.js';
import type { Feature } from '../feature.js';
import { catalogOf } from './catalog.js';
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
export const apiPage: Feature<ApiPageSettings, { snapshot?: Snapshot }> = {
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
    const documentsOf = catalogOf(settings);
    return {
      state,
      summary: summaryOf(settings),
      ...servePage(settings, server.contextPath, ({ rawHeaders: headers, socket: { remoteAddress } }) =>
        state.snapshot ? documentsOf(state.snapshot, { headers, remoteAddress }) : [],
      ),
      activate: (snapshot) => void (state.snapshot = snapshot),
    };
  },
};
