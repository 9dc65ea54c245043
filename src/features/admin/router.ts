import { fileURLToPath } from 'node:url';
import type { ErrorRequestHandler, RequestHandler, Router } from 'express';
import { sendErrorReply, setErrorFormat } from '../../common/error-reply.js';
import { Refusal } from '../../common/errors.js';
import { isObject } from '../../common/json.js';
import { secretTest } from '../../common/secrets.js';
import type { GatewayView } from '../../management/endpoint.js';
import { loadExpress } from '../../management/express.js';
import { MAX_MEGABYTES } from '../stores/limits.js';
import type { StoreAdmin } from '../stores/store-admin.js';
import { inspectionApi } from './inspection-api.js';
import { OPENAPI } from './openapi.js';
import { storeApi } from './store-api.js';

export const ADMIN_PATH = '/vinz';
const MAX_BODY = `${MAX_MEGABYTES}mb`;
const ANY_BODY = { limit: MAX_BODY, type: () => true };
const CONSOLE = fileURLToPath(new URL('console', import.meta.url));

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; " +
    "trusted-types 'none'",
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cache-Control': 'no-store',
};

function requireToken(token: string): RequestHandler {
  const isToken = secretTest(token);
  return (request, response, next) => {
    if (isToken(/^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1] ?? '')) return next();
    sendErrorReply(response, { status: 401, message: 'Send vinz.admin.token as Authorization: Bearer' }, [
      'WWW-Authenticate',
      'Bearer',
    ]);
  };
}

const sendRefusal: ErrorRequestHandler = (error: unknown, _request, response, next) => {
  const type = isObject(error) ? error['type'] : undefined;
  if (error instanceof Refusal)
    sendErrorReply(response, { status: error.status, message: error.message, errors: error.errors });
  else if (type === 'entity.parse.failed')
    sendErrorReply(response, { status: 400, message: 'The body is not a JSON object or list' });
  else if (type === 'entity.too.large')
    sendErrorReply(response, { status: 413, message: `The body is over the limit of ${MAX_BODY}` });
  else next(error);
};

/** The admin API, and the console. The console's files hold no data, and need no token. */
export function adminRouter(view: GatewayView, stores: StoreAdmin, token: string): Router {
  const express = loadExpress();
  const api = express
    .Router()
    .use(requireToken(token))
    .get('/openapi.json', (_request, response) => response.json(OPENAPI))
    .use('/stores', express.text(ANY_BODY), storeApi(view, stores))
    .use(express.json(ANY_BODY), inspectionApi(view))
    .use(sendRefusal);
  const admin = express
    .Router()
    .use((_request, response, next) => {
      response.set(HEADERS);
      // The console reads the errors of its API.
      setErrorFormat(response, undefined);
      next();
    })
    .use('/api', api)
    .use(express.static(CONSOLE, { redirect: false, cacheControl: false }));
  // The redirect is relative, so that it holds behind any context path or proxy.
  return express
    .Router({ caseSensitive: true, strict: true })
    .get(ADMIN_PATH, (_request, response) => response.redirect(`.${ADMIN_PATH}/`))
    .use(ADMIN_PATH, admin);
}
