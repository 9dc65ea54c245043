import { type FieldError, OperatorError, Refusal, messageOf } from '../../common/errors.js';
import type { Feature } from '../../features/feature.js';
import { FEATURES } from '../feature-set.js';

/** A worker as its primary sees it, or the worker's own process. */
interface Peer {
  send(message: Message, done: (error: Error | null) => void): unknown;
  on(event: 'message', listener: (message: Message) => void): unknown;
  on(event: 'disconnect', listener: () => void): unknown;
}

interface SentError {
  readonly message: string;
  readonly isOperators: boolean;
  readonly status?: number;
  readonly errors?: readonly FieldError[];
}

type Message =
  | { readonly call: number; readonly object: string; readonly method: string; readonly args: unknown[] }
  | { readonly reply: number; readonly value?: unknown; readonly error?: SentError };

/** An object in the other process. */
export type Remote<T> = {
  [Name in keyof T]: T[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

function packed(error: unknown): SentError {
  return {
    message: messageOf(error),
    isOperators: error instanceof OperatorError,
    ...(error instanceof Refusal && { status: error.status, errors: error.errors }),
  };
}

function unpacked({ message, isOperators, status, errors }: SentError): Error {
  if (status !== undefined) return new Refusal(status, message, errors);
  return isOperators ? new OperatorError(message) : new Error(message);
}

/**
 * Calls methods across the pipe between a primary and a worker, in both directions. Arguments and results are
 * plain data.
 */
export class Channel {
  readonly #peer: Peer;
  readonly #offered: Readonly<Record<string, object>>;
  readonly #waiting = new Map<
    number,
    { readonly resolve: (value: unknown) => void; readonly reject: (error: Error) => void }
  >();
  #calls = 0;

  /** `offered` has the objects whose methods the other side may call. */
  constructor(peer: Peer, offered: Readonly<Record<string, object>>) {
    this.#peer = peer;
    this.#offered = offered;
    peer.on('message', (message) => void this.#receive(message));
    peer.on('disconnect', () => {
      for (const { reject } of this.#waiting.values()) reject(new Error('the other process is gone'));
    });
  }

  remote<T extends object>(object: string): Remote<T> {
    return new Proxy({} as Remote<T>, {
      get:
        (_target, method: string) =>
        (...args: unknown[]) =>
          this.#call(object, method, args),
    });
  }

  #call(object: string, method: string, args: unknown[]): Promise<unknown> {
    const call = this.#calls++;
    return new Promise((resolve, reject) => {
      this.#waiting.set(call, { resolve, reject });
      this.#peer.send({ call, object, method, args }, (error) => error && reject(error));
    }).finally(() => this.#waiting.delete(call));
  }

  async #receive(message: Message): Promise<void> {
    if ('reply' in message) {
      const waiting = this.#waiting.get(message.reply);
      return message.error === undefined
        ? waiting?.resolve(message.value)
        : waiting?.reject(unpacked(message.error));
    }
    const { call: reply, object, method, args } = message;
    try {
      const target = this.#offered[object] as Record<string, (...given: unknown[]) => unknown>;
      this.#peer.send({ reply, value: await target[method]!(...args) }, () => {});
    } catch (error) {
      this.#peer.send({ reply, error: packed(error) }, () => {});
    }
  }
}

/** What the API of a feature's shared part is offered as. */
export function channelName(feature: Feature): string {
  return `feature ${FEATURES.indexOf(feature)}`;
}
