// The filters that edit headers, queries, statuses and replies.
import { yml } from '../keys.mjs';

const FILTERS = {
  none: [],
  add: ['AddRequestHeader=X-A, one', 'AddRequestHeader=X-Var, v-{x}', 'AddResponseHeader=X-R, added'],
  set: ['SetRequestHeader=X-A, set', 'SetResponseHeader=X-R, set'],
  remove: ['RemoveRequestHeader=Cookie', 'RemoveResponseHeader=X-R'],
  absent: ['AddRequestHeadersIfNotPresent=X-A:one,X-B:two'],
  map: ['MapRequestHeader=X-A, X-Copy'],
  params: ['AddRequestParameter=added, a-{x}', 'RemoveRequestParameter=drop'],
  rewriteparam: ['RewriteRequestParameter=keep, new'],
  dedupe: ['DedupeResponseHeader=X-Twice X-R'],
  dedupelast: ['DedupeResponseHeader=X-Twice, RETAIN_LAST'],
  dedupeunique: ['DedupeResponseHeader=X-Twice, RETAIN_UNIQUE'],
  rewriteheader: ['RewriteResponseHeader=X-R, or(?<rest>.*), OR$\\{rest}'],
  location: ['RewriteLocationResponseHeader=AS_IN_REQUEST, Location, ,'],
  keephost: ['PreserveHostHeader'],
  sethost: ['SetRequestHostHeader=inner.test'],
  status: ['SetStatus=401'],
  statusname: ['SetStatus=ACCEPTED'],
  redirect: ['RedirectTo=302, https://moved.test/there'],
  redirectquery: ['RedirectTo=301, https://moved.test/there, true'],
  secure: ['SecureHeaders'],
};
const headers = { 'X-A': 'caller', Cookie: 'k=v', Authorization: 'Bearer t' };
const reply = {
  headers: {
    'X-R': 'origin',
    'X-Twice': ['1', '2', '1', '3'],
    'Set-Cookie': ['a=1', 'b=2'],
    Location: 'http://{{a}}/v2/made/1',
  },
};

export default {
  files: {
    'application.yml': yml(`
default-filters: ["AddResponseHeader=X-Default, yes"]
routes:${Object.entries(FILTERS)
      .map(
        ([id, list]) =>
          `\n- { id: ${id}, uri: "http://{{a}}", predicates: ["Path=/${id}/{x}"], filters: [${list.map((each) => `'${each}'`)}] }`,
      )
      .join('')}
- { id: size, uri: "http://{{a}}", predicates: ["Path=/size/**"], filters: [{ name: RequestSize, args: { maxSize: 10 } }] }
- { id: json, uri: "http://{{a}}", predicates: ["Path=/json/**"], filters: ["RemoveJsonAttributesResponseBody=secret,true"] }
- { id: noop, uri: "no://op", predicates: ["Path=/noop/**"], filters: ["SetStatus=410"] }
`),
  },
  cases: [
    ...Object.keys(FILTERS).map((id) => ({ name: id, path: `/${id}/p?keep=1&drop=2`, headers, reply })),
    {
      name: 'post',
      method: 'POST',
      path: '/none/p',
      headers: { 'Content-Type': 'application/x-www-form-urlencoded' },
      body: 'a=1+2&b=%26',
    },
    { name: 'gzip is left alone', path: '/none/p', reply: { gzip: true } },
    { name: 'an error of the service', path: '/none/p', reply: { status: 500, body: 'broken' } },
    { name: 'body within the size', method: 'POST', path: '/size/p', body: '12345' },
    { name: 'body over the size', method: 'POST', path: '/size/p', body: '12345678901', statusOnly: true },
    {
      name: 'json attributes',
      path: '/json/p',
      reply: {
        headers: { 'Content-Type': 'application/json' },
        body: '{"id":1,"secret":2,"inner":{"secret":3,"kept":4}}',
      },
    },
    { name: 'no target', path: '/noop/p' },
  ],
};
