import type { Feature } from '../feature.js';
import { hystrixStreamEndpoint } from './endpoint.js';

/** Feeds Hystrix's dashboard and Turbine. */
export const hystrixStream: Feature = { endpoints: [hystrixStreamEndpoint] };
