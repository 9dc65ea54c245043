import type { VNode } from 'preact';
import type { TableRow } from '../../types.js';
import { Badge, Empty, Heading, Notice, counted } from '../parts/layout.js';
import { Listing } from '../parts/listing.js';
import { Steps } from '../parts/steps.js';
import { usePolled } from '../polling.js';

const SOURCES = {
  store: { label: 'Store', tone: 'accent' },
  code: { label: 'Code', tone: 'warn' },
  configuration: { label: 'Configuration', tone: 'plain' },
  discovery: { label: 'Discovered', tone: 'good' },
} as const;

function Rows({ rows }: { rows: readonly (TableRow & { position: number })[] }): VNode {
  return (
    <table>
      <thead>
        <tr>
          <th class="narrow">#</th>
          <th>Path</th>
          <th>Target</th>
          <th>Id</th>
          <th>Source</th>
        </tr>
      </thead>
      <tbody>
        {rows.map(({ position, path, predicates, filters, location, rules, id, source }) => (
          <tr key={position}>
            <td class="muted whole">{position}</td>
            <th scope="row">
              <span class="mono">{path}</span>
              <Steps word="if" steps={predicates} />
            </th>
            <td>
              <span class="mono">{location}</span>{' '}
              {rules > 0 && <Badge tone="accent">{counted(rules, 'rule')}</Badge>}
              <Steps word="with" steps={filters} />
            </td>
            <td class="mono">{id}</td>
            <td>
              <Badge tone={SOURCES[source.kind].tone}>{SOURCES[source.kind].label}</Badge>{' '}
              <span class="muted">{source.name}</span>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function TableView(): VNode {
  const { data, error } = usePolled<TableRow[]>('table', 5000);
  return (
    <>
      <Heading
        title="Route table"
        about="Every route in service on this gateway. The first that matches a request takes it."
      />
      <Notice text={error} />
      <Listing
        noun="route"
        items={data?.map((row, index) => ({ ...row, position: index + 1 }))}
        textOf={({ path, predicates = [], filters = [], location, id, source }) =>
          [path, ...predicates, ...filters, location, id, SOURCES[source.kind].label, source.name].join(' ')
        }
        empty={<Empty title="No route is in service" />}
      >
        {(rows) => <Rows rows={rows} />}
      </Listing>
    </>
  );
}
