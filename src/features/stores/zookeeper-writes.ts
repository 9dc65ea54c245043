import zookeeper from 'node-zookeeper-client';
import { Refusal, messageOf } from '../../common/errors.js';
import { type Session, expectVersion } from './zookeeper-session.js';

/** A server drops the connection on a request of over a megabyte (jute.maxbuffer). */
const TRANSACTION_BYTES = 900_000;
/** More than an operation takes beside its path and data. */
const OPERATION_BYTES = 60;

/**
 * What a write does to one node. Undefined data stands for no node; the same data on both sides only checks
 * the version.
 */
export interface NodeChange {
  readonly path: string;
  readonly version: number;
  readonly before: Buffer | undefined;
  readonly after: Buffer | undefined;
}

/** Room for the change, or for taking it back. */
function bytesOf({ path, before, after }: NodeChange): number {
  const data = before === after ? 0 : Math.max(before?.length ?? 0, after?.length ?? 0);
  return OPERATION_BYTES + Buffer.byteLength(path) + data;
}

/** As few transactions as will hold the changes. Those of one route stay together. */
function transactionsOf(routes: Iterable<readonly NodeChange[]>): NodeChange[][] {
  const transactions: NodeChange[][] = [];
  let room = 0;
  for (const changes of routes) {
    const bytes = changes.reduce((sum, change) => sum + bytesOf(change), 0);
    if (bytes > room) {
      transactions.push([]);
      room = TRANSACTION_BYTES;
    }
    transactions.at(-1)!.push(...changes);
    room -= bytes;
  }
  return transactions;
}

function commit(session: Session, changes: readonly NodeChange[]): Promise<void> {
  const transaction = session.client.transaction();
  for (const { path, version, before, after } of changes) {
    if (before === undefined) transaction.create(path, after, session.acl, zookeeper.CreateMode.PERSISTENT);
    else if (after === undefined) expectVersion(transaction.remove(path), version);
    else if (after === before) expectVersion(transaction.check(path), version);
    else expectVersion(transaction.setData(path, after), version);
  }
  return session.commit(transaction);
}

function reversed(changes: readonly NodeChange[]): NodeChange[] {
  return changes
    .filter(({ before, after }) => before !== after)
    .map(({ path, version, before, after }) => ({
      path,
      version: before === undefined ? 0 : version + 1,
      before: after,
      after: before,
    }))
    .toReversed();
}

/**
 * Makes the changes of each route. If they need several transactions and one fails, the earlier ones are
 * taken back.
 */
export async function commitAll(session: Session, routes: Iterable<readonly NodeChange[]>): Promise<void> {
  const done: NodeChange[][] = [];
  try {
    for (const changes of transactionsOf(routes)) {
      await commit(session, changes);
      done.push(reversed(changes));
    }
  } catch (error) {
    try {
      for (const changes of done.toReversed()) if (changes.length > 0) await commit(session, changes);
    } catch (cause) {
      throw new Refusal(
        503,
        `ZooKeeper holds a part of the import, which cannot be taken back (${messageOf(cause)}); ` +
          'import it again',
      );
    }
    throw error;
  }
}
