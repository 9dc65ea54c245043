import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { ExpiringMap } from '../../common/expiring-map.js';
import { Failure } from '../../common/failure.js';
import { secretTest } from '../../common/secrets.js';

const MAX_CHECKS_PER_ADDRESS = 8;
const MAX_CHECKS = 64;
const MAX_WAIT_MS = 10_000;
const THREAD_IDLE_MS = 10_000;
const MAX_REMEMBERED = 10_000;

export interface PasswordAttempt {
  readonly name: string;
  readonly password: string;
  readonly hash: string;
  /** The caller's. */
  readonly address: string;
}

interface Check extends PasswordAttempt {
  readonly queuedAt: number;
  readonly resolve: (isRight: boolean) => void;
  readonly reject: (failure: Failure) => void;
}

function unavailable(cause: unknown): Failure {
  return new Failure('auth-unavailable', 'The password cannot be checked now', { cause });
}

/**
 * Checks passwords against bcrypt hashes. That is slow by design, so one thread does it, and addresses take
 * turns in a short queue: wrong guesses can cost one core at most. A right password is remembered, and never
 * waits again.
 */
export class HashedPasswords {
  /** The test for the right password of each hash. */
  readonly #known = new ExpiringMap<{ matches(given: string): boolean; expiresAt: number }>(MAX_REMEMBERED);
  /** Calls that bring the same credentials at once share a check. */
  readonly #pending = new Map<string, Promise<boolean>>();
  /** By address. The one whose turn it is comes first. */
  readonly #queues = new Map<string, Check[]>();
  #thread: Worker | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  /** A password that is remembered costs no promise. It throws or rejects with a Failure if it is too busy. */
  isRight(attempt: PasswordAttempt): boolean | Promise<boolean> {
    const { name, password, hash, address } = attempt;
    if (this.#known.get(hash, 0)?.matches(password)) return true;
    const key = `${hash}:${name}:${password}`;
    const shared = this.#pending.get(key);
    if (shared !== undefined) return shared;

    const queue = this.#queues.get(address) ?? [];
    if (queue.length >= MAX_CHECKS_PER_ADDRESS)
      throw new Failure(
        'rate-limited',
        `${queue.length} passwords from this address are being checked already`,
      );
    if (this.#pending.size >= MAX_CHECKS)
      throw unavailable(new Error(`${MAX_CHECKS} passwords are being checked already`));
    const isIdle = this.#queues.size === 0;
    const check = new Promise<boolean>((resolve, reject) => {
      this.#queues.set(address, [...queue, { ...attempt, queuedAt: Date.now(), resolve, reject }]);
    }).finally(() => this.#pending.delete(key));
    this.#pending.set(key, check);
    if (isIdle) void this.#workThroughQueues();
    return check;
  }

  async #workThroughQueues(): Promise<void> {
    clearTimeout(this.#idleTimer);
    // An address that is put back goes to the end of the map, where this loop meets it again.
    for (const [address, [check]] of this.#queues) {
      await this.#compare(check!).then(check!.resolve, (error: unknown) => check!.reject(unavailable(error)));
      const rest = this.#queues.get(address)!.slice(1);
      this.#queues.delete(address);
      if (rest.length > 0) this.#queues.set(address, rest);
    }
    this.#thread?.unref();
    this.#idleTimer = setTimeout(() => this.#endThread(), THREAD_IDLE_MS).unref();
  }

  async #compare({ password, hash, queuedAt }: Check): Promise<boolean> {
    if (Date.now() - queuedAt > MAX_WAIT_MS) throw new Error(`It waited for over ${MAX_WAIT_MS} ms`);
    this.#thread ??= new Worker(new URL('bcrypt-thread.js', import.meta.url), { execArgv: [] });
    // oxlint-disable-next-line unicorn/require-post-message-target-origin
    this.#thread.postMessage({ password, hash });
    try {
      const [isRight] = (await once(this.#thread, 'message')) as [boolean];
      if (isRight) this.#known.set(hash, { matches: secretTest(password), expiresAt: Infinity });
      return isRight;
    } catch (error) {
      this.#endThread();
      throw error;
    }
  }

  #endThread(): void {
    void this.#thread?.terminate();
    this.#thread = undefined;
  }
}
