import type { Feature } from '../feature.js';
import { redisSettings } from './settings.js';

/** The connection to Redis, for the features that use one. */
export const redis: Feature = { keys: [{ title: 'Redis', groups: [redisSettings] }] };
