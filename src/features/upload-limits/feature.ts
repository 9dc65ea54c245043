import type { Feature } from '../feature.js';
import { multipartLimitFilter } from './filter.js';
import { type MultipartSettings, multipartSettings } from './settings.js';

export const uploadLimits: Feature<MultipartSettings> = {
  keys: [{ title: 'Uploads', groups: [multipartSettings] }],
  configure({ environment }) {
    const settings = multipartSettings.bind(environment);
    const { enabled, maxFileBytes = Infinity, maxRequestBytes = Infinity } = settings;
    return enabled && Math.min(maxFileBytes, maxRequestBytes) < Infinity ? settings : undefined;
  },
  start: (settings) => ({ filters: [multipartLimitFilter(settings)] }),
};
