// The predicates on a request's path, host, method, headers, query and cookies.
import type { IncomingMessage } from 'node:http';
import type { JavaPattern } from '../../../common/java-regex/pattern.js';
import { memoized } from '../../../common/memo.js';
import { boolean, itemsOf } from '../../../config/formats.js';
import type { IndexKey } from '../../../routing/condition.js';
import type { RequestTarget } from '../../../routing/request-target.js';
import type { Factories } from '../context.js';
import { HostPattern, labelsOf } from '../patterns/host-pattern.js';
import { PathPattern } from '../patterns/path-pattern.js';
import { parametersOf } from '../query.js';
import type { Arguments } from '../reading/arguments.js';
import { bindGateway, stepSettings } from '../settings.js';
import type { Predicate } from './predicate.js';

/** DNS allows no more, and each label costs a lookup. */
const MAX_LABELS = 127;

/** The values of all arguments, and the `true` or `false` that may end them. */
export function withLastFlag(args: Arguments, named: boolean | undefined): [string[], boolean | undefined] {
  const values = args.rest().map((value) => value.trim());
  const hasFlag = /^(true|false)$/i.test(values.at(-1) ?? '');
  const flag = hasFlag ? values.pop()!.toLowerCase() === 'true' : named;
  if (values.length === 0) throw args.error('needs at least one argument');
  return [values, flag];
}

/** The items of a header that is a list. A comma inside quotes does not end one. */
function headerItems({ headersDistinct }: IncomingMessage, name: string): string[] {
  const items = (headersDistinct[name] ?? []).flatMap(
    (line) => line.match(/(?:"(?:[^"\\]|\\.?)*"?|[^,"])+/g) ?? [],
  );
  return items.map((item) => item.trim().replace(/^"(.*)"$/s, '$1')).filter((item) => item !== '');
}

function cookieValues({ headers }: IncomingMessage, name: string): string[] {
  return (headers.cookie ?? '').split(';').flatMap((pair) => {
    const [written = '', value] = pair.split(/=(.*)/s);
    return written.trim() === name && value !== undefined ? value.trim().replace(/^"(.*)"$/s, '$1') : [];
  });
}

const parametersIn = memoized(({ query }: RequestTarget) => parametersOf(query));

/** Holds if any value of a part of the request matches, or with no pattern if it has a value. */
function anyValue(
  part: 'header' | 'query' | 'cookie',
  name: string,
  valuesIn: IndexKey['valuesIn'],
  pattern: JavaPattern | undefined,
): Predicate {
  const key = { name: `${part} ${name}`, valuesIn };
  const isLiteral = pattern !== undefined && /^[\w =:,/@-]+$/.test(pattern.source);
  return {
    test: (request, target) => key.valuesIn(request, target).some((value) => pattern?.matches(value) ?? true),
    needs: { part, name, expression: pattern?.source },
    indexed: isLiteral ? { key, values: [pattern.source] } : undefined,
  };
}

/** Holds if the request has a header or parameter of some name. */
function present(key: IndexKey, name: string): Predicate {
  return {
    test: (request, target) => key.valuesIn(request, target).includes(name),
    indexed: { key, values: [name] },
  };
}

const PARAMETER_NAMES: IndexKey = {
  name: 'parameters',
  valuesIn: (_request, target) => [...parametersIn(target).keys()],
};

export const REQUEST_PREDICATES: Factories<Predicate> = {
  Path: {
    create(args, { environment }) {
      const named =
        args.optional('matchTrailingSlash', boolean) ??
        args.optional('matchOptionalTrailingSeparator', boolean);
      const [texts, allowsSlash] = withLastFlag(args, named);
      const paths = texts.map((text) => args.made(() => new PathPattern(text, allowsSlash)));
      for (const { text } of paths.filter(({ hasOddSlashes }) => hasOddSlashes))
        environment.warn(
          args.step.place,
          `the pattern ${text} matches no ordinary path, as in Spring: it needs one slash at its start, and no two in a row`,
        );
      return {
        paths,
        variables: paths.flatMap(({ variables }) => variables),
        test: (request, { path }) => paths.some((each) => each.matches(path) && each.fitsSlashes(request)),
        capture: (_request, { path, rawPath }, into) =>
          paths.find((pattern) => pattern.matches(path))?.capture(rawPath, into),
      };
    },
  },

  Host: {
    create(args, { environment }) {
      const { hostHasPort } = bindGateway(environment, stepSettings);
      const [texts] = withLastFlag(args, undefined);
      const patterns = texts.map((text) => args.made(() => new HostPattern(text)));
      const hostOf = ({ headers: { host = '' } }: IncomingMessage): string =>
        hostHasPort ? host : host.replace(/:\d*$/, '');
      const endingsOf = (request: IncomingMessage): string[] =>
        labelsOf(hostOf(request))
          .slice(-MAX_LABELS)
          .map((_label, index, labels) => labels.slice(index).join('.'));
      const values = patterns.map(({ literalEnd }) => literalEnd);
      return {
        variables: patterns.flatMap(({ variables }) => variables),
        test: (request) => patterns.some((pattern) => pattern.matches(hostOf(request))),
        capture: (request, _target, into) =>
          patterns.find((pattern) => pattern.matches(hostOf(request)))?.capture(hostOf(request), into),
        needs: { part: 'host', patterns: texts },
        indexed: values.includes('') ? undefined : { key: { name: 'host', valuesIn: endingsOf }, values },
      };
    },
  },

  Method: {
    create(args) {
      const methods = itemsOf(withLastFlag(args, undefined)[0]).map((method) => method.toUpperCase());
      return { test: ({ method }) => methods.includes(method!), needs: { part: 'method', names: methods } };
    },
  },

  Header: {
    shortcut: ['header', 'regexp'],
    create(args) {
      const name = args.header('header').toLowerCase();
      return anyValue('header', name, (request) => headerItems(request, name), args.pattern('regexp'));
    },
  },

  Query: {
    shortcut: ['param', 'regexp'],
    create(args) {
      const [name, pattern] = [args.text('param'), args.pattern('regexp')];
      if (pattern === undefined) return { ...present(PARAMETER_NAMES, name), needs: { part: 'query', name } };
      const valuesIn: IndexKey['valuesIn'] = (_request, target) =>
        (parametersIn(target).get(name) ?? []).filter((value) => value !== undefined);
      return anyValue('query', name, valuesIn, pattern);
    },
  },

  Cookie: {
    shortcut: ['name', 'regexp'],
    create(args) {
      const [name, pattern] = [args.text('name'), args.pattern('regexp')];
      if (pattern === undefined) throw args.error('needs the argument regexp');
      return anyValue('cookie', name, (request) => cookieValues(request, name), pattern);
    },
  },
};
