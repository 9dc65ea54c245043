import { parseKeyPairsIntoRecord } from '@opentelemetry/core';
import { JsonTraceSerializer } from '@opentelemetry/otlp-transformer';
import type { OtlpSettings } from './settings.js';
import type { Collector } from './span-exporter.js';

/** Takes spans as OTLP's JSON. */
export function otlpCollector({ url, headers }: OtlpSettings): Collector {
  const given = {
    ...parseKeyPairsIntoRecord(process.env['OTEL_EXPORTER_OTLP_HEADERS']),
    ...parseKeyPairsIntoRecord(process.env['OTEL_EXPORTER_OTLP_TRACES_HEADERS']),
    ...headers,
    'content-type': 'application/json',
  };
  return {
    headers: Object.fromEntries(Object.entries(given).map(([name, value]) => [name.toLowerCase(), value])),
    url: () => new URL(url),
    encode: async (spans) => JsonTraceSerializer.serializeRequest(spans),
  };
}
