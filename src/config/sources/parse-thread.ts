// Parses one configuration file for FileCache, and ends.
import { parentPort, workerData } from 'node:worker_threads';
import { type ParseRequest, parseConfigFile } from './read-file.js';

// oxlint-disable-next-line unicorn/require-post-message-target-origin
parentPort!.postMessage(parseConfigFile(workerData as ParseRequest));
