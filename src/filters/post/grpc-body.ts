import { HeaderLists } from '../../transport/header-editor.js';
import { Reply } from '../../transport/reply.js';
import type { Exchange } from '../exchange.js';

const STATUS_FIELDS: ReadonlySet<string> = new Set([
  'grpc-status',
  'grpc-message',
  'grpc-status-details-bin',
]);

/**
 * A reply of gRPC with a filter's messages. It ends with the status that is among its headers, as in a reply
 * that had no messages. If there is none, it waits for the service's, and drops the service's messages.
 */
export function replyWithMessages(
  { reply, responseHeaders }: Exchange,
  status: number,
  messages: Buffer,
): Reply {
  const headers = new HeaderLists(responseHeaders);
  const own = new Reply(status, [], { resume() {} });
  own.push(messages);
  if (reply === undefined || headers.has('grpc-status')) {
    own.trailers = [...headers].filter(([name]) => STATUS_FIELDS.has(name)).flat();
    headers.deleteWhere((name) => STATUS_FIELDS.has(name));
    own.end();
    return own;
  }
  reply.pipeTo({
    write: () => true,
    end() {
      own.trailers = reply.trailers;
      own.end();
    },
    fail: (failure) => own.fail(failure),
  });
  return own;
}
