import type { Response } from 'express';
import { gathered, inSlices } from '../../common/slices.js';
import type { Endpoint, GatewayView } from '../../management/endpoint.js';
import type { Family } from '../../management/metric.js';
import { exposition } from './exposition.js';
import { familiesOf } from './families.js';

async function families(view: GatewayView): Promise<Family[]> {
  const { control } = view;
  return familiesOf(await control.readings(), await control.status(), view.snapshot().routes.routes.length);
}

export const prometheusEndpoint: Endpoint = {
  id: 'prometheus',
  operations(view) {
    async function handle(response: Response): Promise<void> {
      const all = await families(view);
      response
        .setHeader('Content-Type', 'text/plain; version=0.0.4; charset=utf-8')
        .end((await inSlices(gathered(all, (family) => [exposition(family)]))).join(''));
    }
    return [{ method: 'get', handle }];
  },
};

/** Micrometer's way: dots, and the unit apart. */
function micrometerName({ name }: Family): { name: string; baseUnit: string | null } {
  const [, stem = name, baseUnit = null] = /^(.*?)(?:_(seconds|bytes))?(?:_total)?$/.exec(name)!;
  return { name: stem.replaceAll('_', '.'), baseUnit };
}

/** Undefined if no sample has all the tags, each of which is `name:value`. */
function measured(family: Family, tags: readonly string[]): object | undefined {
  const wanted = new Map(tags.map((tag) => tag.split(/:(.*)/s) as [string, string]));
  const samples = family.samples.filter(([labels]) =>
    [...wanted].every(([name, value]) => labels[name] === value),
  );
  if (samples.length === 0) return undefined;
  const sum = (part: (value: Family['samples'][number][1]) => number): number =>
    samples.reduce((total, [, value]) => total + part(value), 0);
  const value = sum((each) =>
    typeof each === 'number' ? each : each.counts.reduce((total, count) => total + count),
  );
  const time = {
    statistic: 'TOTAL_TIME',
    value: sum((each) => (typeof each === 'number' ? 0 : each.totalMs / 1000)),
  };
  return {
    ...micrometerName(family),
    description: family.help,
    measurements: [
      { statistic: family.type === 'gauge' ? 'VALUE' : 'COUNT', value },
      ...(family.type === 'histogram' ? [time] : []),
    ],
    availableTags: Object.keys(samples[0]![0])
      .filter((tag) => !wanted.has(tag))
      .map((tag) => ({ tag, values: [...new Set(samples.map(([labels]) => labels[tag]))] })),
  };
}

export const metricsEndpoint: Endpoint = {
  id: 'metrics',
  operations(view) {
    async function one(response: Response, name: string): Promise<void> {
      const family = (await families(view)).find((each) => micrometerName(each).name === name);
      const metric =
        family && measured(family, new URL(response.req.url, 'http://localhost').searchParams.getAll('tag'));
      if (metric === undefined) response.status(404).end();
      else response.json(metric);
    }
    return [
      {
        method: 'get',
        handle: async (response) =>
          response.json({ names: (await families(view)).map((each) => micrometerName(each).name) }),
      },
      { method: 'get', selector: 'requiredMetricName', handle: one },
    ];
  },
};
