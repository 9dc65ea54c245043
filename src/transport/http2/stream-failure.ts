import type { ClientHttp2Stream } from 'node:http2';
import { Failure } from '../../common/failure.js';
import type { Session } from './session.js';

const REFUSED_STREAM = 7;
const CANCEL = 8;

interface Progress {
  readonly isGrpc: boolean;
  readonly hasReply: boolean;
  readonly waitsForCaller: boolean;
  readonly error: Error | undefined;
}

/** Why a stream closed before its reply was whole. */
export function streamFailure(session: Session, stream: ClientHttp2Stream, progress: Progress): Failure {
  const { isGrpc, hasReply, waitsForCaller, error: cause } = progress;
  // An origin that renews its connections refuses a few streams each time, and is not at fault.
  if (!hasReply && (stream.rstCode === REFUSED_STREAM || session.hasDisowned(stream)))
    return new Failure('connection-lost', 'The service refused the stream', { cause, side: 'unknown' });
  if (isGrpc && stream.rstCode === CANCEL && !session.isBroken)
    return new Failure('connection-lost', 'The service cancelled the call', {
      sent: true,
      side: 'unknown',
      status: 499,
    });
  const details = { sent: true, cause, side: waitsForCaller ? 'unknown' : undefined } as const;
  if (hasReply)
    return new Failure('broken-reply', 'The service sent a broken reply: it ended early', details);
  const what = session.isBroken ? 'closed the connection' : 'reset the stream';
  return new Failure('connection-lost', `The service ${what} without a reply`, details);
}

/** The caller chooses its deadline, so a missed one must not count against the service. */
export function deadlineExceeded(sent: boolean): Failure {
  return new Failure('command-timeout', "The call's deadline has passed (grpc-timeout)", {
    sent,
    side: 'caller',
  });
}

export function headersTooLarge(maxBytes: number): Failure {
  const message = `The service sent a broken reply: its headers are over the limit of ${maxBytes} bytes`;
  return new Failure('broken-reply', message, { sent: true });
}
