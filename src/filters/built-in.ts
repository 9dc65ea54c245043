import { sendErrorFilter } from './error/send-error.js';
import type { ExtensionSettings } from './extension-settings.js';
import type { EngineFilter } from './filter.js';
import { locationRewriteFilter } from './post/location-rewrite.js';
import { sendResponseFilter } from './post/send-response.js';
import { debugFilter } from './pre/debug.js';
import { formBodyWrapperFilter, servletDetectionFilter } from './pre/entry-detection.js';
import { preDecorationFilter } from './pre/pre-decoration.js';
import { ribbonRoutingFilter, simpleHostRoutingFilter } from './route/proxy.js';
import { sendForwardFilter } from './route/send-forward.js';

export function builtInFilters({
  mode,
  rewriteLocation,
}: Pick<ExtensionSettings, 'mode' | 'rewriteLocation'>): EngineFilter[] {
  const always = [
    servletDetectionFilter,
    formBodyWrapperFilter,
    debugFilter,
    sendForwardFilter,
    sendResponseFilter,
    sendErrorFilter,
  ];
  if (mode === 'server') return always;
  return [
    ...always,
    preDecorationFilter,
    ribbonRoutingFilter,
    simpleHostRoutingFilter,
    ...(rewriteLocation ? [locationRewriteFilter] : []),
  ];
}
