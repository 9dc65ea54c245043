import { compareGateways } from '../../../dist/inspect/compare/comparison.js';
import { optionsOf } from '../../../dist/inspect/compare/options.js';
import { folderWith } from '../../support/files.js';
import { startOrigin } from '../../support/http.js';

export const fileWith = (content) => `${folderWith({ requests: content })}/requests`;

/** A stand-in for a gateway. `answer` is given the count of its requests so far, and the request. */
export function standIn(answer) {
  let count = 0;
  return startOrigin((request, response) => {
    const { status = 200, headers = {}, body = '' } = answer(count++, request);
    response.writeHead(status, headers).end(body.constructor === Object ? JSON.stringify(body) : body);
  });
}

export function compare(old, fresh, { list = '/a', ...flags } = {}) {
  const requests = fileWith(list);
  return compareGateways(optionsOf([old.url, fresh.url], { requests, rate: '10000', ...flags }));
}

export const causesIn = ({ differences }) => differences.map(({ cause }) => cause);

/** The causes that a comparison of two stand-ins finds. */
export async function causesBetween(old, fresh, flags) {
  return causesIn(await compare(await standIn(old), await standIn(fresh), flags));
}
