/**
 * Entries that expire, under keys that callers choose: so their number is bounded, and none has a timer. They
 * are kept in two generations, and when the young one is full the old one is dropped whole.
 */
export class ExpiringMap<Value extends { readonly expiresAt: number }> {
  readonly #generationSize: number;
  #young = new Map<string, Value>();
  #old = new Map<string, Value>();

  constructor(maxSize: number) {
    this.#generationSize = maxSize / 2;
  }

  /** One that is in use stays, however many others come. */
  get(key: string, now: number): Value | undefined {
    const young = this.#young.get(key);
    const value = young ?? this.#old.get(key);
    if (value === undefined || value.expiresAt <= now) return undefined;
    if (young === undefined) this.set(key, value);
    return value;
  }

  set(key: string, value: Value): void {
    if (this.#young.size >= this.#generationSize) {
      this.#old = this.#young;
      this.#young = new Map();
    }
    this.#young.set(key, value);
  }
}
