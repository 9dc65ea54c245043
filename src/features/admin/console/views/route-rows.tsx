import type { VNode } from 'preact';
import type { RouteView } from '../../types.js';
import { Switch } from '../parts/fields.js';
import { Icon } from '../parts/icon.js';
import { Badge, counted } from '../parts/layout.js';
import { Steps } from '../parts/steps.js';

interface Actions {
  readonly onEdit: (route: RouteView) => void;
  readonly onToggle: (route: RouteView, enable: boolean) => void;
  readonly onDelete: (route: RouteView) => void;
}

function Row({ route, onEdit, onToggle, onDelete }: Actions & { route: RouteView }): VNode {
  const { id, routerName, path, serviceId, url, predicates, filters, rules, enable } = route;
  const faultyRule = rules.find(({ problem }) => problem);
  const problem =
    route.problem ?? (faultyRule && `The rule ${faultyRule.id} never matches: ${faultyRule.problem}`);
  return (
    <tr class={enable ? undefined : 'off'}>
      <td>
        <Switch
          bare
          label={`Enable ${id}`}
          checked={enable}
          onChange={(checked) => onToggle(route, checked)}
        />
      </td>
      <th scope="row">
        {routerName || id}
        {routerName && <small class="mono">{id}</small>}
        {problem && <small class="error">{problem}</small>}
      </th>
      <td>
        <span class="mono">{path}</span>
        <Steps word="if" steps={predicates} />
      </td>
      <td>
        <span class="mono">{url || serviceId}</span>
        <Steps word="with" steps={filters} />
      </td>
      <td>
        {rules.length > 0 && (
          <Badge tone={faultyRule ? 'bad' : 'accent'}>{counted(rules.length, 'rule')}</Badge>
        )}
      </td>
      <td class="end">
        <button aria-label={`Edit ${id}`} onClick={() => onEdit(route)}>
          Edit
        </button>
        <button class="quiet" aria-label={`Delete ${id}`} onClick={() => onDelete(route)}>
          <Icon name="remove" />
        </button>
      </td>
    </tr>
  );
}

export function RouteRows({ routes, ...actions }: Actions & { routes: readonly RouteView[] }): VNode {
  return (
    <table>
      <thead>
        <tr>
          <th class="narrow">Enabled</th>
          <th>Route</th>
          <th>Path</th>
          <th>Target</th>
          <th class="narrow">Rules</th>
          <th class="narrow" aria-label="Actions" />
        </tr>
      </thead>
      <tbody>
        {routes.map((route) => (
          <Row key={route.id} route={route} {...actions} />
        ))}
      </tbody>
    </table>
  );
}
