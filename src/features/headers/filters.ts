import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import type { HeaderLists } from '../../transport/header-editor.js';
import { type HeaderEdits, editsOf } from './settings.js';

function edit(headers: HeaderLists, { remove, set, add }: HeaderEdits): void {
  for (const name of remove) headers.delete(name);
  for (const { name, value } of set) headers.set(name, value);
  for (const { name, value } of add) headers.append(name, value);
}

function described({ remove, set, add }: HeaderEdits): string {
  const parts = Object.entries({
    Removes: remove,
    Sets: set.map(({ name }) => name),
    Adds: add.map(({ name }) => name),
  });
  return parts
    .flatMap(([verb, names]) => (names.length === 0 ? [] : `${verb} ${names.join(', ')}`))
    .join('. ');
}

function editRequest(exchange: Exchange): void {
  edit(exchange.editHeaders(), editsOf(exchange.policy).request!);
}

/** It follows PreDecorationFilter, so that it has the last word on X-Forwarded-* too. */
export const requestHeadersFilter: EngineFilter = {
  name: 'RequestHeadersFilter',
  type: 'pre',
  order: 6,
  shouldFilter: ({ policy }) => editsOf(policy).request !== undefined,
  run: editRequest,
  explain(exchange) {
    editRequest(exchange);
    return described(editsOf(exchange.policy).request!);
  },
};

/** It goes before any filter that may refuse, so that refusals have these headers too. */
export const responseHeadersFilter: EngineFilter = {
  name: 'ResponseHeadersFilter',
  type: 'pre',
  order: -120,
  unrouted: 'guards',
  shouldFilter: ({ policy }) => editsOf(policy).response !== undefined,
  run: (exchange) => exchange.editReply((headers) => edit(headers, editsOf(exchange.policy).response!)),
  explain: ({ policy }) => described(editsOf(policy).response!),
};
