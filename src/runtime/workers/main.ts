// The process of one worker. node:cluster ends it if its primary goes away.
import { createLogger } from '../../common/logger.js';
import { keepServing, tuneHeap } from '../../server/process.js';
import { warmUp } from '../../transport/warm-up.js';
import { deferWasmTiering } from '../wasm-tiering.js';
import { Channel } from './channel.js';
import { Worker } from './worker.js';

// A terminal and systemd signal the whole group. The primary stops its workers once it has deregistered.
for (const signal of ['SIGTERM', 'SIGINT'] as const) process.on(signal, () => {});
tuneHeap();
deferWasmTiering();
await warmUp();

const log = (await createLogger()).child({ worker: process.pid });
const offered: { worker?: Worker } = {};
const channel = new Channel(process as Required<NodeJS.Process>, offered);
offered.worker = new Worker(channel, log);
keepServing(log);
await channel.remote<{ ready(): void }>('primary').ready();
