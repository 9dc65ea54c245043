import { headerName, size } from '../../../config/formats.js';
import type { HeaderLists } from '../../../transport/header-editor.js';
import type { Factories, Factory } from '../context.js';
import type { RouteFilter } from '../running/filter-list.js';
import type { RouteRun } from '../running/route-run.js';
import { JAVA_EXCEPTIONS } from './java-names.js';
import { type Template, headerTemplateOf } from './template.js';

export const isBlank = (headers: HeaderLists, name: string): boolean =>
  headers.getAll(name).every((value) => value.trim() === '');

function writing(method: 'append' | 'set'): Factory<RouteFilter> {
  return {
    shortcut: ['name', 'value'],
    create(args, context) {
      const name = args.header('name');
      const value = headerTemplateOf(args.text('value'), args, context);
      return { request: (run) => run.exchange.editHeaders()[method](name, value(run)) };
    },
  };
}

/** As in Spring, the reason is in a header, and the reply has no body. */
function refuse({ exchange, replyHeaders }: RouteRun, status: number, header: string, reason: string): void {
  replyHeaders.append(header, reason);
  exchange.conclude(status);
}

export const REQUEST_HEADER_FILTERS: Factories<RouteFilter> = {
  AddRequestHeader: writing('append'),
  SetRequestHeader: writing('set'),

  RemoveRequestHeader: {
    shortcut: ['name'],
    create(args) {
      const name = args.header('name');
      return { request: ({ exchange }) => exchange.editHeaders().delete(name) };
    },
  },

  AddRequestHeadersIfNotPresent: {
    create(args, context) {
      const byName = new Map<string, Template[]>();
      for (const pair of args.rest().flatMap((each) => each.split(','))) {
        const [written = '', value] = pair.split(/:(.*)/s);
        if (value === undefined) throw args.error('needs arguments of the form Name:value');
        const name = args.parsed('name', written.trim(), headerName);
        byName.set(name, [...(byName.get(name) ?? []), headerTemplateOf(value.trim(), args, context)]);
      }
      return {
        request(run) {
          const headers = run.exchange.editHeaders();
          for (const [name, values] of byName)
            if (isBlank(headers, name)) for (const value of values) headers.append(name, value(run));
        },
      };
    },
  },

  MapRequestHeader: {
    shortcut: ['fromHeader', 'toHeader'],
    create(args) {
      const [from, to] = [args.header('fromHeader'), args.header('toHeader')];
      return {
        request({ exchange }) {
          const headers = exchange.editHeaders();
          for (const value of headers.getAll(from)) headers.append(to, value);
        },
      };
    },
  },

  PreserveHostHeader: {
    create: () => ({
      request({ exchange }) {
        const host = exchange.header('host');
        if (host !== undefined) exchange.editHeaders().set('Host', host);
      },
    }),
  },

  SetRequestHostHeader: {
    shortcut: ['host'],
    create(args, context) {
      const host = headerTemplateOf(args.text('host'), args, context);
      return { request: (run) => run.exchange.editHeaders().set('Host', host(run)) };
    },
  },

  RequestSize: {
    create(args) {
      const maxBytes = args.optional('maxSize', size) ?? 5_000_000;
      return {
        request(run) {
          if (Number(run.exchange.request.headers['content-length']) > maxBytes)
            refuse(run, 413, 'errorMessage', `The body is over the limit of ${maxBytes} bytes (RequestSize)`);
        },
      };
    },
  },

  RequestHeaderSize: {
    shortcut: ['maxSize'],
    create(args) {
      const maxBytes = args.optional('maxSize', size) ?? 16_000;
      const errorHeader = args.optional('errorHeaderName', headerName) || 'errorMessage';
      return {
        request(run) {
          const headers = [...run.exchange.editHeaders().byName()];
          const [name] =
            headers.find(([each, values]) => each.length + values.join('').length > maxBytes) ?? [];
          if (name !== undefined)
            refuse(
              run,
              431,
              errorHeader,
              `${name.slice(0, 100)} is over the limit of ${maxBytes} bytes (RequestHeaderSize)`,
            );
        },
      };
    },
  },

  FallbackHeaders: {
    create(args) {
      const nameOf = (key: string, usual: string): string =>
        args.optional(`${key}HeaderName`, headerName) || usual;
      const types = [
        nameOf('executionExceptionType', 'Execution-Exception-Type'),
        nameOf('rootCauseExceptionType', 'Root-Cause-Exception-Type'),
      ];
      const messages = [
        nameOf('executionExceptionMessage', 'Execution-Exception-Message'),
        nameOf('rootCauseExceptionMessage', 'Root-Cause-Exception-Message'),
      ];
      return {
        request({ exchange, cause }) {
          if (cause === undefined) return;
          const headers = exchange.editHeaders();
          for (const name of types)
            headers.set(name, JAVA_EXCEPTIONS[cause.outcome] ?? 'java.lang.RuntimeException');
          for (const name of messages) headers.set(name, cause.message.replaceAll(/[^ -~]/g, '?'));
        },
      };
    },
  },
};
