import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { ServiceView, ServicesView as Reading } from '../../types.js';
import { type History, type Sample, extended, keyOf } from '../history.js';
import { Chart, type Line } from '../parts/chart.js';
import { Badge, Empty, Heading, Notice, counted } from '../parts/layout.js';
import { Listing } from '../parts/listing.js';
import { usePolled } from '../polling.js';

const availableOf = ({ instances }: ServiceView): number =>
  instances.filter(({ available }) => available).length;

function toneOf(service: ServiceView): 'good' | 'warn' | 'bad' {
  return service.circuitOpen || availableOf(service) === 0
    ? 'bad'
    : availableOf(service) < service.instances.length
      ? 'warn'
      : 'good';
}

function Instances({ instances }: ServiceView): VNode {
  if (instances.length === 0)
    return <Empty title="No instance is known">None is registered, and there is no listOfServers.</Empty>;
  return (
    <table>
      <thead>
        <tr>
          <th>Instance</th>
          <th>Zone</th>
          <th>State</th>
          <th class="end">Calls in flight</th>
        </tr>
      </thead>
      <tbody>
        {instances.map(({ url, zone, available, active }) => (
          <tr>
            <th scope="row" class="mono">
              {url}
            </th>
            <td class="muted">{zone ?? '–'}</td>
            <td>
              <Badge tone={available ? 'good' : 'warn'}>{available ? 'Available' : 'Ejected'}</Badge>
            </td>
            <td class="end">{active}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Detail({ service, samples }: { service: ServiceView; samples: readonly Sample[] }): VNode {
  const line = (name: string, tone: Line['tone'], field: keyof Sample): Line => ({
    name,
    tone,
    points: samples.map((sample) => ({ time: sample.time, value: sample[field] })),
  });
  return (
    <section class="detail" aria-label="Service">
      <h2>
        {service.name}
        <Badge tone={service.circuitOpen ? 'bad' : 'good'}>
          Circuit {service.circuitOpen ? 'open' : 'closed'}
        </Badge>
        <small class="muted">
          {counted(service.calls, 'call')} and {counted(service.errors, 'error')} since the gateway started
        </small>
      </h2>
      <div class="charts">
        <Chart title="Calls" unit="a second" lines={[line('calls', 'accent', 'rate')]} />
        <Chart title="Errors" unit="a second" lines={[line('errors', 'bad', 'errorRate')]} />
        <Chart
          title="Latency"
          unit="ms"
          lines={[line('mean', 'accent', 'meanMs'), line('p95', 'second', 'p95Ms')]}
        />
      </div>
      <div class="card rows">
        <Instances {...service} />
      </div>
    </section>
  );
}

export function ServicesView(): VNode {
  const { data, error } = usePolled<Reading>('services', 1000);
  const [{ history }, setSeen] = useState<{ last?: Reading; history: History }>({ history: new Map() });
  const [chosen, setChosen] = useState<string>();
  useEffect(
    () =>
      setSeen(({ last, history: old }) => ({
        last: data,
        history: last && data ? extended(old, last, data) : old,
      })),
    [data],
  );
  const services = data?.services.toSorted(
    (a, b) => Number(a.kind === 'url') - Number(b.kind === 'url') || a.name.localeCompare(b.name),
  );
  const current = services?.find((service) => keyOf(service) === chosen) ?? services?.[0];
  const item = (service: ServiceView): VNode => (
    <button key={keyOf(service)} aria-current={service === current} onClick={() => setChosen(keyOf(service))}>
      <i class={`dot ${toneOf(service)}`} />
      <span>
        {service.name}
        <small>
          {service.kind === 'url'
            ? service.instances[0]?.url
            : `${availableOf(service)} of ${service.instances.length} available`}
          {service.circuitOpen && ', circuit open'}
        </small>
      </span>
      <span class="muted whole">{Math.round(history.get(keyOf(service))?.at(-1)?.rate ?? 0)}/s</span>
    </button>
  );
  return (
    <>
      <Heading
        title="Services"
        about="Instances, breakers and traffic, as this gateway sees them. An error is a call with no reply, or a 5xx."
      />
      <Notice text={error} />
      <div class="split services">
        <Listing
          noun="service"
          items={services}
          textOf={keyOf}
          empty={<Empty title="No route leads to a service" />}
        >
          {(page) => <div class="choices">{page.map(item)}</div>}
        </Listing>
        {current && <Detail service={current} samples={history.get(keyOf(current)) ?? []} />}
      </div>
    </>
  );
}
