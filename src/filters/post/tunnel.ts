import type { Socket } from 'node:net';

/** Joins two sockets until either closes, or both have been idle for `idleMs`. */
export function tunnel(caller: Socket, origin: Socket, idleMs: number): void {
  for (const [from, to] of [
    [caller, origin],
    [origin, caller],
  ] as const) {
    from.pipe(to);
    // What was read from one side still reaches the other. A WebSocket has no use for a half-closed connection.
    const finish = (): void => to.destroySoon();
    if (from.destroyed) finish();
    from
      .on('end', finish)
      .on('close', finish)
      .setTimeout(idleMs, () => from.destroy());
  }
}
