// The parts of undici that Vinz uses. Its index also loads fetch, WebSocket, caches and mocks, which takes a
// quarter of a start. These paths are not public, so undici's version is pinned.
import { createRequire } from 'node:module';
import type * as Undici from 'undici';

const require = createRequire(import.meta.url);

export const Client = require('undici/lib/dispatcher/client.js') as typeof Undici.Client;
export type Client = Undici.Client;
export type ClientOptions = Undici.Client.Options;
export const buildConnector = require('undici/lib/core/connect.js') as typeof Undici.buildConnector;
export const errors = require('undici/lib/core/errors.js') as typeof Undici.errors;

// A Client has only `dispatch` of its own. The index would add this method.
Client.prototype.request = require('undici/lib/api/api-request.js') as Client['request'];
