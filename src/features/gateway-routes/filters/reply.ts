// The filters that change a reply's headers, status or body, or answer in the service's place.
import { Failure } from '../../../common/failure.js';
import { JavaPattern } from '../../../common/java-regex/pattern.js';
import { isObject, parseJson, stringifyJson } from '../../../common/json.js';
import { boolean, headerName, itemsOf, oneOf, text, textThat } from '../../../config/formats.js';
import { contextOf } from '../../../filters/context/request-context.js';
import type { HeaderLists } from '../../../transport/header-editor.js';
import { firstHeader } from '../../../transport/headers.js';
import type { Factories } from '../context.js';
import { withLastFlag } from '../predicates/request-parts.js';
import { withPart } from '../query.js';
import type { RouteFilter } from '../running/filter-list.js';
import { bindGateway, stepSettings } from '../settings.js';
import { status } from './java-names.js';
import { replacerOf } from './path.js';
import { isBlank } from './request-headers.js';
import { headerTemplateOf } from './template.js';

const KEPT = {
  RETAIN_FIRST: (values: string[]) => values.slice(0, 1),
  RETAIN_LAST: (values: string[]) => values.slice(-1),
  RETAIN_UNIQUE: (values: string[]) => [...new Set(values)],
};

const url = textThat('a URL or a path', (written) => /^[!-~]+$/.test(written));

function changeValues(headers: HeaderLists, name: string, change: (values: string[]) => string[]): void {
  const values = change(headers.getAll(name));
  headers.delete(name);
  for (const value of values) headers.append(name, value);
}

function removeFields(value: unknown, names: readonly string[], isDeep: boolean): void {
  if (isObject(value)) for (const name of names) delete value[name];
  if (isDeep && (isObject(value) || Array.isArray(value)))
    for (const child of Object.values(value)) removeFields(child, names, true);
}

export const REPLY_FILTERS: Factories<RouteFilter> = {
  AddResponseHeader: {
    shortcut: ['name', 'value', 'override'],
    create(args, context) {
      const name = args.header('name');
      const value = headerTemplateOf(args.text('value'), args, context);
      const always = args.optional('override', boolean) ?? true;
      return {
        response(run) {
          if (always || isBlank(run.replyHeaders, name)) run.replyHeaders.append(name, value(run));
        },
      };
    },
  },

  SetResponseHeader: {
    shortcut: ['name', 'value'],
    create(args, context) {
      const name = args.header('name');
      const value = headerTemplateOf(args.text('value'), args, context);
      return { response: (run) => run.replyHeaders.set(name, value(run)) };
    },
  },

  RemoveResponseHeader: {
    shortcut: ['name'],
    create(args) {
      const name = args.header('name');
      return { response: ({ replyHeaders }) => replyHeaders.delete(name) };
    },
  },

  DedupeResponseHeader: {
    shortcut: ['name', 'strategy'],
    create(args) {
      const names = args.text('name').split(' ').filter(Boolean);
      const keep =
        KEPT[
          args.optional('strategy', oneOf('RETAIN_FIRST', 'RETAIN_LAST', 'RETAIN_UNIQUE')) ?? 'RETAIN_FIRST'
        ];
      return {
        response({ replyHeaders }) {
          for (const name of names) changeValues(replyHeaders, name, keep);
        },
      };
    },
  },

  RewriteResponseHeader: {
    shortcut: ['name', 'regexp', 'replacement'],
    create(args) {
      const [name, rewrite] = [args.header('name'), replacerOf(args)];
      return {
        response: ({ replyHeaders }) => changeValues(replyHeaders, name, (values) => values.map(rewrite)),
      };
    },
  },

  RewriteLocationResponseHeader: {
    shortcut: ['stripVersion', 'locationHeaderName', 'hostValue', 'protocols'],
    create(args) {
      const when =
        args.optional('stripVersion', oneOf('NEVER_STRIP', 'AS_IN_REQUEST', 'ALWAYS_STRIP')) ??
        'AS_IN_REQUEST';
      const name = args.optional('locationHeaderName', headerName) || 'Location';
      const ownHost = args.optional('hostValue', text);
      const protocols = args.pattern('protocols') ?? new JavaPattern('https?|ftps?');
      const requests = new WeakMap<object, { path: string; host: string | undefined }>();
      return {
        request(run) {
          const { addedHeaders, request } = run.exchange;
          requests.set(run, {
            path: run.path,
            host: firstHeader(addedHeaders, 'host') ?? request.headers.host,
          });
        },
        response(run) {
          const [, scheme = '', path = ''] =
            /^([^:/]+):\/\/[^:/]+(?::\d+)?(\/.*)$/s.exec(run.replyHeaders.get(name) ?? '') ?? [];
          const asked = requests.get(run)!;
          const host = ownHost || asked.host;
          if (path === '' || host === undefined || !protocols.matches(scheme)) return;
          const isAskedFor = /^\/v\d+\//.test(asked.path);
          const strips = when === 'ALWAYS_STRIP' || (when === 'AS_IN_REQUEST' && !isAskedFor);
          run.replyHeaders.set(
            name,
            `${scheme}://${host}${strips ? path.replace(/^\/v\d+(?=\/)/, '') : path}`,
          );
        },
      };
    },
  },

  SetStatus: {
    shortcut: ['status'],
    create(args, { environment }) {
      const code = args.required('status', status);
      const { originalStatusHeader } = bindGateway(environment, stepSettings);
      return {
        response({ exchange, replyHeaders }) {
          if (originalStatusHeader) replyHeaders.set(originalStatusHeader, `[${exchange.status ?? 200}]`);
          exchange.status = code;
        },
      };
    },
  },

  RedirectTo: {
    shortcut: ['status', 'url', 'includeRequestParams'],
    create(args) {
      const code = args.required('status', status);
      if (code < 300 || code > 399) throw args.error(`needs a status from 300 to 399, not ${code}`);
      const [, base = '', query = '', fragment = ''] = /^([^?#]*)([^#]*)(.*)$/s.exec(
        args.required('url', url),
      )!;
      const keepsQuery = args.optional('includeRequestParams', boolean) ?? false;
      return {
        request({ exchange, replyHeaders }) {
          const own = keepsQuery ? exchange.outgoingQuery.slice(1).replaceAll('+', '%20') : '';
          replyHeaders.set('Location', base + (own === '' ? query : withPart(query, own)) + fragment);
          exchange.conclude(code);
        },
      };
    },
  },

  RemoveJsonAttributesResponseBody: {
    create(args) {
      const [written, isDeep = false] = withLastFlag(args, args.optional('deleteRecursively', boolean));
      const names = itemsOf(written);
      return {
        async response({ exchange, replyHeaders }) {
          if (!/^application\/json\s*(;|$)/i.test(replyHeaders.get('content-type') ?? '')) return;
          const context = contextOf(exchange);
          const body = await context.readResponseBody();
          if (body.length === 0) return;
          const json = parseJson(body.toString());
          // What cannot be read may hold the very fields that must not be seen.
          if (json === undefined)
            throw new Failure('filter-failed', 'The service sent JSON that cannot be read');
          removeFields(json, names, isDeep);
          context.setResponseBody(stringifyJson(json));
        },
      };
    },
  },
};
