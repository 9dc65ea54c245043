import type { Feature } from '../feature.js';
import { serveFiles } from './handler.js';
import { type StaticSettings, bindStaticFiles, resourceSettings } from './settings.js';

export const staticFiles: Feature<StaticSettings> = {
  keys: [
    {
      title: 'Static files',
      groups: [resourceSettings],
      aliases: [[/^spring\.resources\./, 'spring.web.resources.']],
    },
  ],
  configure: ({ environment }) => bindStaticFiles(environment),
  start: (settings) => ({ lastHandler: serveFiles(settings) }),
};
