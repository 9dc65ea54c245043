import { printable } from '../../common/printable.js';
import { describeOrigin } from '../../config/config-error.js';
import { UNWRITTEN } from '../../extensions/unwritten.js';
import type { Account } from '../../runtime/porting/accounts.js';

/** A class file can have any text in a name, which must stay text in the code. */
const inComment = (text: string): string => printable(text).replaceAll(/[\u2028\u2029]/g, ' ');
const quoted = (text: string): string => (/^[\w.$ -]*$/.test(text) ? `'${text}'` : JSON.stringify(text));

/** A name that starts with `_` or a dot, or ends in `.test`, would not be loaded as a filter. */
export function filterFileName({ shortName }: Account): string {
  return `filters/${shortName.replaceAll(/[^\p{L}\p{N}]/gu, '-').slice(0, 200)}.ts`;
}

/** A filter with a Java one's name, type and order. It stops the start until its body is written. */
export function filterFile({ part, shortName }: Account): string {
  const { isZuuls, type, order } = part.filter!;
  const doubt = isZuuls ? ' // Could not be read from the class: copy it from the Java' : '';
  const scope = isZuuls
    ? []
    : ['// The Java ran for every request. This runs only for those that a route takes.'];
  return [
    `// Takes the place of ${inComment(`${part.name} (${part.kind})`)},`,
    `// from ${inComment(describeOrigin(part.place.origin))}.`,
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
