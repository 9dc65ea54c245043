import type { Logger } from 'pino';
import { messageOf } from '../../common/errors.js';
import { type HttpReply, httpRequest, publicAddress } from '../../common/http-request.js';
import { isObject } from '../../common/json.js';
import { PERMANENT_REDIRECT } from '../../common/outbound/redirects.js';
import { Repeater } from '../../common/repeater.js';
import { type Application, below } from './application.js';
import type { BootAdminSettings } from './settings.js';

const MAX_REPLY = { value: 1024 * 1024, key: 'a fixed limit' };
/** A gateway that is stopping does not wait longer than this for its Admin servers. */
const DEREGISTER_WITHIN_MS = 2000;

function idIn({ status, bytes }: HttpReply): string {
  if (status < 200 || status > 299) throw new Error(`it answered ${status}`);
  let answer: unknown;
  try {
    answer = JSON.parse(String(bytes));
  } catch {
    throw new Error('its answer is not JSON');
  }
  if (!isObject(answer) || typeof answer['id'] !== 'string') throw new Error('its answer has no id');
  return answer['id'];
}

/** Keeps one application registered with the Admin servers, from when it is made until `end`. */
export class Registration {
  readonly settings: BootAdminSettings;
  readonly application: Application;
  readonly #log: Logger;
  readonly #repeater: Repeater;
  readonly #ending = new AbortController();
  /** The id that each server has given, by its URL. */
  readonly #ids = new Map<string, string>();
  /** Whether each server took the last registration, so that only a change is logged. */
  readonly #accepts = new Map<string, boolean>();
  #round: Promise<boolean> | undefined;
  #hasEnded = false;

  constructor(settings: BootAdminSettings, application: Application, log: Logger) {
    this.settings = settings;
    this.application = application;
    this.#log = log;
    this.#repeater = new Repeater(settings.client.periodMs, () => (this.#round = this.#registerAll()));
    void this.#repeater.runNow();
  }

  async end(deregisters: boolean): Promise<void> {
    this.#hasEnded = true;
    this.#repeater.stop();
    const timer = setTimeout(
      () => this.#ending.abort(new Error('no answer in time')),
      deregisters ? DEREGISTER_WITHIN_MS : 0,
    );
    // A registration that is under way would undo the removal.
    await this.#round;
    if (deregisters) await Promise.all(Array.from(this.#ids, ([server, id]) => this.#deregister(server, id)));
    clearTimeout(timer);
  }

  async #registerAll(): Promise<boolean> {
    const { urls, once } = this.settings.client;
    if (!once) return (await Promise.all(urls.map((server) => this.#register(server)))).includes(true);
    for (const server of urls) if (!this.#hasEnded && (await this.#register(server))) return true;
    return false;
  }

  async #register(server: string): Promise<boolean> {
    const didAccept = this.#accepts.get(server);
    const shown = publicAddress(new URL(server));
    try {
      this.#ids.set(server, idIn(await this.#send('POST', server, '', JSON.stringify(this.application))));
      if (didAccept !== true) this.#log.info(`Registered with Spring Boot Admin at ${shown}`);
      this.#accepts.set(server, true);
      return true;
    } catch (error) {
      if (didAccept !== false && !this.#hasEnded)
        this.#log.warn(
          `Cannot register with Spring Boot Admin at ${shown}, and keeps trying: ${messageOf(error)}`,
        );
      this.#accepts.set(server, false);
      return false;
    }
  }

  async #deregister(server: string, id: string): Promise<void> {
    try {
      const { status } = await this.#send('DELETE', server, encodeURIComponent(id));
      if (status > 299 && status !== 404) throw new Error(`it answered ${status}`);
    } catch (error) {
      const shown = publicAddress(new URL(server));
      this.#log.warn(`Cannot deregister from Spring Boot Admin at ${shown}: ${messageOf(error)}`);
    }
  }

  #send(method: string, server: string, path: string, body?: string): Promise<HttpReply> {
    const { client, authorization, tls, proxies } = this.settings;
    return httpRequest({
      method,
      url: new URL(below(below(server, client.apiPath), path)),
      headers: {
        accept: 'application/json',
        ...(body && { 'content-type': 'application/json' }),
        ...(authorization && { authorization }),
      },
      body,
      connectTimeoutMs: client.connectTimeoutMs,
      readTimeoutMs: client.readTimeoutMs,
      maxBytes: MAX_REPLY,
      // The metadata may hold the actuator's password, which must not go to another server.
      redirects: PERMANENT_REDIRECT,
      tls,
      proxies,
      signal: this.#ending.signal,
    });
  }
}
