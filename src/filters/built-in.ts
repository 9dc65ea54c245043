import type { ThrottledLog } from '../telemetry/throttled-log.js';
import { sendErrorFilter } from './error/send-error.js';
import type { Filter } from './filter.js';
import { sendResponseFilter } from './post/send-response.js';
import { debugFilter } from './pre/debug.js';
import { preDecorationFilter } from './pre/pre-decoration.js';
import { ribbonRoutingFilter, simpleHostRoutingFilter } from './route/proxy.js';
import { sendForwardFilter } from './route/send-forward.js';

export function builtInFilters(log: ThrottledLog): Filter[] {
  return [debugFilter, preDecorationFilter, ribbonRoutingFilter, simpleHostRoutingFilter, sendForwardFilter, sendResponseFilter(log), sendErrorFilter];
}
