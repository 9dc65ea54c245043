// The filters that change the path, the query or the target.
import { Failure } from '../../../common/failure.js';
import { integer, parseHttpUrl } from '../../../config/formats.js';
import { segmentsOf } from '../../../routing/ant-pattern.js';
import type { Factories, StepContext } from '../context.js';
import { type Parameters, byteParametersOf, bytesOf, escapeBytes, queryOf, withPart } from '../query.js';
import type { Arguments } from '../reading/arguments.js';
import type { RouteFilter } from '../running/filter-list.js';
import { type Template, templateOf } from './template.js';

const inPath = (text: string): string => escapeBytes(bytesOf(text), /[^\w.~!$&'()*+,;=:@/-]/g);
/** What is escaped already stays so. */
const inQuery = (text: string): string => escapeBytes(bytesOf(text), /[^\w.~!$&'()*+,;=:@/?%-]/g);
const asOneValue = (text: string): string => escapeBytes(bytesOf(text), /[^\w.~!$'()*,:@/-]/g);

export function pathTemplateOf(text: string, args: Arguments, context: StepContext): Template {
  return templateOf(text, args, context, { literal: inPath, variable: inPath });
}

/** YAML's `$\{name}` keeps Spring from taking a group for a placeholder. */
export function replacerOf(args: Arguments): (text: string) => string {
  const pattern = args.pattern('regexp');
  if (pattern === undefined) throw args.error('needs the argument regexp');
  const replacement = args.text('replacement').replaceAll('$\\', '$$');
  return args.made(() => pattern.replacer(replacement));
}

function editingQuery(edit: (parameters: Parameters) => void): RouteFilter {
  return {
    request({ exchange }) {
      const parameters = byteParametersOf(exchange.outgoingQuery);
      edit(parameters);
      exchange.outgoingQuery = queryOf(parameters);
    },
  };
}

export const PATH_FILTERS: Factories<RouteFilter> = {
  StripPrefix: {
    shortcut: ['parts'],
    create(args) {
      const parts = args.optional('parts', integer(0)) ?? 1;
      return {
        request(run) {
          const rest = segmentsOf(run.path).slice(parts).join('/');
          run.path = rest !== '' && run.path.endsWith('/') ? `/${rest}/` : `/${rest}`;
        },
      };
    },
  },

  PrefixPath: {
    shortcut: ['prefix'],
    create(args, context) {
      const prefix = pathTemplateOf(args.text('prefix'), args, context);
      return {
        request(run) {
          if (!run.isPrefixed) run.path = prefix(run) + run.path;
          run.isPrefixed = true;
        },
      };
    },
  },

  SetPath: {
    shortcut: ['template'],
    create(args, context) {
      const path = pathTemplateOf(args.text('template').split('?')[0]!, args, context);
      return { request: (run) => void (run.path = path(run)) };
    },
  },

  RewritePath: {
    shortcut: ['regexp', 'replacement'],
    create(args) {
      const rewrite = replacerOf(args);
      return {
        request(run) {
          const [path = '', query] = rewrite(run.path).split(/\?(.*)/s);
          run.path = path;
          if (query === undefined) return;
          const own = run.exchange.outgoingQuery.slice(1);
          run.exchange.outgoingQuery =
            own === '' ? `?${inQuery(query)}` : withPart(`?${inQuery(query)}`, own);
        },
      };
    },
  },

  AddRequestParameter: {
    shortcut: ['name', 'value'],
    create(args, context) {
      const name = inQuery(args.text('name'));
      const value = templateOf(args.text('value'), args, context, { literal: inQuery, variable: asOneValue });
      return {
        request(run) {
          run.exchange.outgoingQuery = withPart(run.exchange.outgoingQuery, `${name}=${value(run)}`);
        },
      };
    },
  },

  RemoveRequestParameter: {
    shortcut: ['name'],
    create(args) {
      const name = bytesOf(args.text('name'));
      return editingQuery((parameters) => parameters.delete(name));
    },
  },

  RewriteRequestParameter: {
    shortcut: ['name', 'replacement'],
    create(args) {
      const [name, replacement] = [bytesOf(args.text('name')), bytesOf(args.text('replacement'))];
      return editingQuery((parameters) => parameters.delete(name) && parameters.set(name, [replacement]));
    },
  },

  SetRequestUri: {
    shortcut: ['template'],
    create(args, context) {
      const url = templateOf(args.text('template'), args, context, { variable: encodeURIComponent });
      return {
        request(run) {
          run.chosenUrl = parseHttpUrl(url(run));
          if (run.chosenUrl === undefined)
            throw new Failure('bad-request', 'The request does not make a URL');
        },
      };
    },
  },

  RequestHeaderToRequestUri: {
    shortcut: ['name'],
    create(args, { environment }) {
      const name = args.header('name');
      environment.warn(args.step.place, `a caller who can send ${name} can make the gateway call any URL`);
      return {
        request: (run) => void (run.chosenUrl = parseHttpUrl(run.exchange.header(name.toLowerCase()) ?? '')),
      };
    },
  },
};
