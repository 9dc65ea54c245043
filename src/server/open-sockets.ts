import type { Socket } from 'node:net';

/**
 * A port's open connections. A Set would cost far more: V8 keeps making new tables for it, and each table that it
 * has left holds its sockets until the next full collection.
 */
export class OpenSockets {
  readonly #slots: (Socket | undefined)[] = [];
  readonly #freeSlots: number[] = [];

  get size(): number {
    return this.#slots.length - this.#freeSlots.length;
  }

  /** It is kept until it closes. */
  add(socket: Socket): void {
    const slot = this.#freeSlots.pop() ?? this.#slots.length;
    this.#slots[slot] = socket;
    socket.on('close', () => {
      this.#slots[slot] = undefined;
      this.#freeSlots.push(slot);
    });
  }

  destroyAll(): void {
    for (const socket of this.#slots) socket?.destroy();
  }
}
