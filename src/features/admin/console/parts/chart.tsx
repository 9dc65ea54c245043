import type { VNode } from 'preact';
import { SPAN_MS } from '../history.js';

const WIDTH = 300;
const HEIGHT = 100;

export interface Line {
  readonly name: string;
  readonly tone: 'accent' | 'bad' | 'second';
  /** An undefined value is a gap. */
  readonly points: readonly { readonly time: number; readonly value: number | undefined }[];
}

const figure = (value: number | undefined): string =>
  value?.toLocaleString('en', { maximumFractionDigits: value < 10 ? 1 : 0 }) ?? '–';

/** The next 1, 2 or 5 times a power of ten. */
function ceilingOf(value: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return [1, 2, 5, 10].map((step) => step * power).find((top) => top >= value)!;
}

/** The stretches between gaps, as `x,y` pairs. */
function stretchesOf({ points }: Line, end: number, top: number): string[][] {
  const stretches: string[][] = [[]];
  for (const { time, value } of points) {
    if (value === undefined) stretches.push([]);
    else
      stretches
        .at(-1)!
        .push(
          `${(WIDTH * (1 - (end - time) / SPAN_MS)).toFixed(1)},${(HEIGHT * (1 - value / top)).toFixed(1)}`,
        );
  }
  return stretches.filter(({ length }) => length > 0);
}

/** The headline is the latest value of the first line. */
export function Chart({
  title,
  unit,
  lines,
}: {
  title: string;
  unit: string;
  lines: readonly [Line, ...Line[]];
}): VNode {
  const latest = lines[0].points.at(-1);
  const top = ceilingOf(Math.max(0, ...lines.flatMap(({ points }) => points.map(({ value }) => value ?? 0))));
  const floorOf = (pair: string): string => `${pair.split(',')[0]},${HEIGHT}`;
  return (
    <figure class="card chart">
      <figcaption>
        <span>{title}</span>
        <span class="legend">
          {lines.length > 1 && lines.map(({ name, tone }) => <span class={tone}>{name}</span>)}
        </span>
      </figcaption>
      <strong>
        {figure(latest?.value)} <small>{unit}</small>
      </strong>
      <span class="axis">{figure(top)}</span>
      <svg
        viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${title} over the last minute`}
      >
        <path class="grid" d={`M0 0H${WIDTH}M0 ${HEIGHT / 2}H${WIDTH}M0 ${HEIGHT}H${WIDTH}`} />
        {lines.map((line) =>
          stretchesOf(line, latest?.time ?? 0, top).map((pairs) => (
            <g class={line.tone}>
              {line === lines[0] && (
                <polygon points={[floorOf(pairs[0]!), ...pairs, floorOf(pairs.at(-1)!)].join(' ')} />
              )}
              <polyline points={[pairs[0], ...pairs].join(' ')} />
            </g>
          )),
        )}
      </svg>
      <span class="axis">
        <span>a minute ago</span>
        <span>now</span>
      </span>
    </figure>
  );
}
