import type { Socket } from 'node:net';
import { Deadline } from '../../common/deadline.js';

/** How long a tunnel may last once one side has stopped sending. */
const DRAIN_MS = 30_000;

/**
 * Joins two sockets until both have stopped sending, or have been idle for `idleMs`. Each direction ends by
 * itself: closing a socket whose peer still sends causes a reset, which wipes out what that peer has yet to
 * read.
 */
export function tunnel(caller: Socket, origin: Socket, idleMs: number): void {
  const drain = new Deadline({ onDeadline: () => [caller, origin].forEach((socket) => socket.destroy()) });
  for (const [from, to] of [
    [caller, origin],
    [origin, caller],
  ] as const) {
    const onEnd = (): void => {
      to.end();
      if (caller.destroyed && origin.destroyed) drain.clear();
      else if (drain.ms === 0) drain.set(Math.min(idleMs || DRAIN_MS, DRAIN_MS));
    };
    const onClose = (): void => {
      onEnd();
      // What the other side still sends has nowhere to go, but its end must be seen.
      to.unpipe(from).resume();
    };
    from.pipe(to, { end: false });
    from
      .on('end', onEnd)
      .on('close', onClose)
      .setTimeout(idleMs, () => from.destroy());
    if (from.destroyed) process.nextTick(onClose);
    else if (from.readableEnded) onEnd();
  }
}
