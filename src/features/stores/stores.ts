import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { RouteDefinition } from '../../routing/route-definition.js';
import { bySpecificity } from '../../routing/specificity.js';
import { LiveStore } from './live-store.js';
import type { StoreSettings, StoreSpec } from './settings.js';

/** Where a store's data is, without its credentials. */
function subjectOf(spec: StoreSpec): string {
  if (spec.name === 'sqlite') return `${spec.file} ${spec.tables.routes}`;
  if (spec.name === 'zk') return spec.servers.toSorted().join() + spec.root;
  if (spec.name === 'redis') {
    const { group, host, port, db } = spec.server;
    return `${group?.name ?? `${host}:${port}`}/${db} ${spec.namespace}`;
  }
  const hosts = spec.datasource.hosts.map(({ host, port }) => `${host}:${port}`);
  return `${hosts.join()}/${spec.datasource.database} ${spec.tables.routes}`;
}

const predicateCount = ({ steps }: RouteDefinition): number => steps?.predicates.length ?? 0;

/** The stores in use. A refresh reopens only those whose settings changed. */
export class Stores {
  /** As `vinz.stores` lists them. */
  all: readonly LiveStore[] = [];
  /** The routes to serve, the more specific first; then those with more predicates; then by store, and by id. */
  routes: readonly RouteDefinition[] = [];
  readonly #onChange: () => void;
  readonly #log: Logger;

  constructor(onChange: () => void, log: Logger) {
    this.#onChange = onChange;
    this.#log = log;
  }

  /** Resolves when each has been read, or tried. Until then, the earlier ones serve. */
  async apply({ specs, cron }: StoreSettings, cacheDirectory: string | undefined): Promise<void> {
    const before = this.all;
    const opened = specs.map(async (spec) => {
      const earlier = before.find(({ name }) => name === spec.name);
      if (earlier?.options.cron === cron && isDeepStrictEqual(earlier.options.spec, spec)) {
        await earlier.reload();
        return earlier;
      }
      const onChange = (): void => {
        if (this.all.includes(store)) this.#collect();
      };
      const store: LiveStore = new LiveStore({
        spec,
        cron,
        subject: subjectOf(spec),
        cacheDirectory,
        onChange,
        log: this.#log,
      });
      await store.start(earlier);
      return store;
    });
    this.all = await Promise.all(opened);
    if (this.all.length !== before.length || this.all.some((store, index) => store !== before[index]))
      this.#collect();
    await Promise.all(before.filter((store) => !this.all.includes(store)).map((store) => store.stop()));
  }

  async reload(): Promise<void> {
    await Promise.all(this.all.map((store) => store.reload()));
  }

  async stop(): Promise<void> {
    await Promise.all(this.all.map((store) => store.stop()));
  }

  #collect(): void {
    const all = this.all.flatMap(({ entries }) =>
      [...entries.values()].flatMap(({ definition }) => definition ?? []),
    );
    this.routes = bySpecificity(all.toSorted((a, b) => predicateCount(b) - predicateCount(a)));
    this.#onChange();
  }
}
