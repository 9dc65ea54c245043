// Compares passwords with their hashes for HashedPasswords, one at a time.
import { parentPort } from 'node:worker_threads';
import { compareSync } from 'bcryptjs';

parentPort!.on('message', ({ password, hash }: { password: string; hash: string }) => {
  // oxlint-disable-next-line unicorn/require-post-message-target-origin
  parentPort!.postMessage(compareSync(password, hash));
});
