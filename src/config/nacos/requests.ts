import { createHash } from 'node:crypto';
import { isObject } from '../../common/json.js';
import { DEFAULT_NAMESPACE } from './connection.js';
import type { NacosPlan, Wanted } from './plan.js';
import { NacosSession, bodyOf, dataOf, garbled } from './session.js';

/** Any other 404 is not Nacos' word, and must not pass for a configuration without guards. */
const V1_NOT_FOUND = 'config data not exist';
const V3_NOT_FOUND = 20_004;

/** The text of a data id; null if Nacos has none. */
export type Content = string | null;

const md5Of = (content: Content): string =>
  content === null ? '' : createHash('md5').update(content).digest('hex');

/** The calls for configuration, within one namespace. */
export class ConfigRequests {
  readonly #session: NacosSession;
  readonly #namespace: string;
  /** In v1, the default namespace has no id. */
  readonly #tenant: { tenant?: string };

  constructor({ connection, namespace, timeoutMs }: NacosPlan, maxBytes: number) {
    this.#session = new NacosSession(connection, {
      timeoutMs,
      maxBytes: { value: maxBytes, key: 'vinz.config.max-size' },
    });
    this.#namespace = namespace;
    this.#tenant = namespace === DEFAULT_NAMESPACE ? {} : { tenant: namespace };
  }

  read({ dataId, group }: Wanted, signal: AbortSignal): Promise<Content> {
    const session = this.#session;
    return session.inEitherApi({
      v1: async () => {
        const query = { dataId, group, ...this.#tenant };
        const reply = await session.send({ method: 'GET', path: '/v1/cs/configs', query }, signal);
        if (reply.status === 404 && reply.text.includes(V1_NOT_FOUND)) return null;
        // A proxy's page would pass for a .properties file.
        if (/^\s*<(!doctype html|html)/i.test(bodyOf(reply))) throw garbled(reply);
        return reply.text;
      },
      v3: async () => {
        const query = { dataId, groupName: group, namespaceId: this.#namespace };
        const reply = await session.send({ method: 'GET', path: '/v3/client/cs/config', query }, signal);
        const data = dataOf(reply, V3_NOT_FOUND);
        if (data === undefined) return null;
        if (!isObject(data) || typeof data['content'] !== 'string') throw garbled(reply);
        return data['content'];
      },
    });
  }

  /** The server answers once a data id differs from what is known, or `holdMs` is over. Only v1 has this. */
  async listen(known: ReadonlyMap<Wanted, Content>, holdMs: number, signal: AbortSignal): Promise<void> {
    const lines = Array.from(
      known,
      ([{ dataId, group }, content]) =>
        `${[dataId, group, md5Of(content), ...Object.values(this.#tenant)].join('\u0002')}\u0001`,
    );
    const reply = await this.#session.send(
      {
        method: 'POST',
        path: '/v1/cs/configs/listener',
        query: this.#tenant,
        headers: { 'long-pulling-timeout': String(holdMs) },
        form: { 'Listening-Configs': lines.join('') },
        holdMs,
      },
      signal,
    );
    bodyOf(reply);
  }
}
