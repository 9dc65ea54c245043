import { printable } from '../../common/printable.js';
import { describeOrigin } from '../../config/config-error.js';
import { UNWRITTEN } from '../../extensions/unwritten.js';
import { GLOBAL_FILTER } from '../../project/java/gateway-kinds.js';
import type { Account } from '../../runtime/porting/accounts.js';
import type { JavaPart } from '../../runtime/porting/parts.js';

/** A class file can have any text in a name, which must stay text in the code. */
const inComment = (text: string): string => printable(text).replaceAll(/[\u2028\u2029]/g, ' ');
const quoted = (text: string): string => (/^[\w.$ -]*$/.test(text) ? `'${text}'` : JSON.stringify(text));

/** A name that starts with `_` or a dot, or ends in `.test`, would not be loaded as a filter. */
export function filterFileName({ part, shortName }: Account): string {
  return `filters/${(part.factory?.name ?? shortName).replaceAll(/[^\p{L}\p{N}]/gu, '-').slice(0, 200)}.ts`;
}

function heading({ name, kind, place }: JavaPart): string[] {
  return [
    `// Takes the place of ${inComment(`${name} (${kind})`)},`,
    `// from ${inComment(describeOrigin(place.origin))}.`,
  ];
}

const FACTORIES = {
  'gateway-filter': {
    typeName: 'GatewayFilterFactory',
    example: "{ request(ctx) { if (…) ctx.respond(401, 'No token'); } }",
  },
  predicate: {
    typeName: 'RoutePredicateFactory',
    example: "(request) => request.headers['x-plan'] === args.plan",
  },
};

/** A predicate or a filter by the name that routes use. It stops the start until its body is written. */
export function factoryFile(part: JavaPart): string {
  const { name, type } = part.factory!;
  const { typeName, example } = FACTORIES[type];
  return [
    ...heading(part),
    `import type { ${typeName} } from 'vinz-gateway';`,
    '',
    'export default {',
    `  name: ${quoted(name)},`,
    `  type: '${type}',`,
    "  shortcut: [], // The names of the arguments in the short form: copy the Java's shortcutFieldOrder",
    '  create(args) {',
    `    // In place of the next line, return such as: ${example}`,
    `    throw new Error('${UNWRITTEN}');`,
    '  },',
    `} satisfies ${typeName};`,
    '',
  ].join('\n');
}

/** A filter with a Java one's name, type and order. It stops the start until its body is written. */
export function filterFile({ part, shortName }: Account): string {
  const { isZuuls, type, order } = part.filter!;
  const doubt = isZuuls ? ' // Could not be read from the class: copy it from the Java' : '';
  const scope =
    isZuuls || part.kind === GLOBAL_FILTER.name
      ? []
      : ['// The Java ran for every request. This runs only for those that a route takes.'];
  return [
    ...heading(part),
    ...scope,
    "import type { Filter } from 'vinz-gateway';",
    '',
    'export default {',
    `  name: ${quoted(shortName)},`,
    `  type: '${type ?? 'pre'}',${type === undefined ? doubt : ''}`,
    `  order: ${order ?? 0},${order === undefined ? doubt : ''}`,
    ...(isZuuls
      ? [
          "  // It runs for every route, unless you add a line such as: shouldFilter: (ctx) => ctx.routeId === 'orders',",
        ]
      : []),
    '  run(ctx) {',
    "    // Write the filter in place of the next line. To refuse a request: ctx.respond(401, 'No token').",
    `    throw new Error('${UNWRITTEN}');`,
    '  },',
    '} satisfies Filter;',
    '',
  ].join('\n');
}
