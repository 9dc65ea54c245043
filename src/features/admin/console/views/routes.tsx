import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { RouteView, StoreView } from '../../types.js';
import { type ApiError, api, routePath } from '../api.js';
import { Confirm, type Question } from '../parts/dialog.js';
import { Icon } from '../parts/icon.js';
import { Empty, Heading, Notice, counted } from '../parts/layout.js';
import { Listing } from '../parts/listing.js';
import { usePolled } from '../polling.js';
import { RouteEditor } from './route-editor.js';
import { RouteRows } from './route-rows.js';
import { Transfer } from './transfer.js';

const POLL_MS = 5000;
const TITLE = 'Stored routes';
const ABOUT = 'A change serves at once, and every gateway on this store follows it.';

const textOf = ({
  id,
  routerName,
  path,
  serviceId,
  url,
  predicates = [],
  filters = [],
  rules,
}: RouteView): string =>
  [
    id,
    routerName,
    path,
    serviceId,
    url,
    ...predicates,
    ...filters,
    ...rules.flatMap(({ rule, location }) => [rule, location]),
  ].join(' ');

function StoreTabs({ stores, current }: { stores: readonly StoreView[]; current: StoreView }): VNode {
  return (
    <nav class="tabs" aria-label="Stores">
      {stores.map(({ name, fault }) => (
        <a href={`#routes/${name}`} aria-current={name === current.name ? 'page' : undefined}>
          <i class={`dot ${fault ? 'bad' : 'good'}`} /> {name}
          {fault && ' (down)'}
        </a>
      ))}
    </nav>
  );
}

function StoreRoutes({ stores, store }: { stores: readonly StoreView[]; store: StoreView }): VNode {
  const { data: routes, error, reload } = usePolled<RouteView[]>(`stores/${store.name}/routes`, POLL_MS);
  const [editing, setEditing] = useState<{ route?: RouteView }>();
  const [question, setQuestion] = useState<Question>();
  const [outcome, setOutcome] = useState<{ tone: 'good' | 'bad'; text: string }>();
  useEffect(() => {
    const timer = outcome?.tone === 'good' ? setTimeout(() => setOutcome(undefined), 6000) : undefined;
    return () => clearTimeout(timer);
  }, [outcome]);
  const report = (tone: 'good' | 'bad', text: string): void => {
    setOutcome({ tone, text });
    reload();
  };
  const change = (route: RouteView, method: string, done: string, body?: object): void =>
    void api(routePath(store.name, route.id), { method, body, headers: { 'If-Match': route.version } }).then(
      () => report('good', `The route ${route.id} is ${done}.`),
      ({ message }: ApiError) => report('bad', message),
    );
  const toggle = (route: RouteView, enable: boolean): void =>
    change(route, 'PUT', enable ? 'enabled' : 'disabled', { ...route, rules: undefined, enable });
  const askToDelete = (route: RouteView): void =>
    setQuestion({
      title: `Delete ${route.id}?`,
      text:
        `Calls to ${route.path} will no longer take this route.` +
        (route.rules.length > 0 ? ` It takes ${counted(route.rules.length, 'rule')} with it.` : ''),
      action: 'Delete',
      onYes: () => change(route, 'DELETE', 'deleted'),
    });
  const onSaved = (id: string): void => {
    setEditing(undefined);
    report('good', `The route ${id} is saved.`);
  };
  return (
    <>
      <Heading title={TITLE} about={ABOUT}>
        <Transfer store={store.name} report={report} ask={setQuestion} />
        <button class="primary" onClick={() => setEditing({})}>
          <Icon name="add" /> Add route
        </button>
      </Heading>
      <Notice text={error} />
      <Notice
        tone="warn"
        text={
          store.fault && `This store is not current, and its last good routes keep serving: ${store.fault}`
        }
      />
      <Listing
        noun="route"
        items={routes}
        textOf={textOf}
        tools={<StoreTabs stores={stores} current={store} />}
        empty={
          <Empty title="This store has no routes yet">Add one, or import an export of another store.</Empty>
        }
      >
        {(page) => (
          <RouteRows
            routes={page}
            onEdit={(route) => setEditing({ route })}
            onToggle={toggle}
            onDelete={askToDelete}
          />
        )}
      </Listing>
      <div class="toast">
        <Notice tone={outcome?.tone} text={outcome?.text}>
          <button class="quiet" aria-label="Dismiss" onClick={() => setOutcome(undefined)}>
            <Icon name="close" />
          </button>
        </Notice>
      </div>
      {editing && (
        <RouteEditor
          store={store.name}
          route={editing.route}
          onSaved={onSaved}
          onClose={() => setEditing(undefined)}
        />
      )}
      {question && <Confirm {...question} onClose={() => setQuestion(undefined)} />}
    </>
  );
}

export function RoutesView({ detail }: { detail?: string }): VNode {
  const { data: stores, error } = usePolled<StoreView[]>('stores', POLL_MS);
  const store = stores?.find(({ name }) => name === detail) ?? stores?.[0];
  if (store !== undefined) return <StoreRoutes key={store.name} stores={stores!} store={store} />;
  return (
    <>
      <Heading title={TITLE} about={ABOUT} />
      <Notice text={error} />
      {stores && <Empty title="No store is in use">List one in vinz.stores: sqlite, db, redis or zk.</Empty>}
    </>
  );
}
