import type { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import { hasLibrary } from '../../project/dependencies.js';
import type { RouteTable } from '../../routing/route-table.js';
import type { LintContext } from '../feature.js';
import { routeAt } from './documents.js';
import { type ApiPageSettings, BUTLER, isSwitchedOff, pathsOf } from './settings.js';

const SWAGGER = /^(springfox|springdoc|knife4j|swagger-butler|swagger-spring-boot)-|-starter-swagger$/;
const DISCOVER = 'vinz.api-page.discover';
const HOW_TO_TURN_ON = `set ${DISCOVER}=true for a page that lists the documents of the routed services`;

const firstKeyBelow = (environment: Environment, ...prefixes: string[]): Finding['place'] =>
  prefixes.flatMap((prefix) => environment.below(prefix))[0]?.property;

function lintWhileOff(environment: Environment): Finding[] {
  if (isSwitchedOff(environment)) {
    const place = environment.find(DISCOVER)?.[0];
    const text = 'has no effect while an enabled key of springdoc or swagger is false';
    return place ? [{ level: 'note', place, text }] : [];
  }
  const { project } = environment;
  if (project !== undefined && hasLibrary(project, SWAGGER)) {
    const place = { origin: { source: project.shown } };
    return [{ level: 'warning', place, text: `has Swagger; ${HOW_TO_TURN_ON}` }];
  }
  const place = firstKeyBelow(environment, 'springdoc.swagger-ui', 'springdoc.api-docs', BUTLER);
  return place
    ? [{ level: 'warning', place, text: `has no effect, as no document is listed; ${HOW_TO_TURN_ON}` }]
    : [];
}

/** A route of Zuul's goes ahead of the gateway's own pages. */
function lintHidden(settings: ApiPageSettings, routes: RouteTable): Finding[] {
  const { page, folder } = pathsOf(settings);
  const route = routeAt(routes, page) ?? routeAt(routes, `${folder}index.html`);
  if (route === undefined) return [];
  const text = `the route ${route.id} hides the API page; add ${page} and ${folder}** to zuul.ignored-patterns`;
  return [{ level: 'warning', place: route.definition.place, text }];
}

function lintButler(
  { environment, routes, routesMayAppear }: LintContext,
  settings: ApiPageSettings,
): Finding[] {
  const { butler, resources } = settings;
  const findings: Finding[] = [];
  const place = firstKeyBelow(environment, BUTLER);
  if (!butler.listsRoutes && butler.only.length + butler.except.length > 0)
    findings.push({
      level: 'warning',
      place,
      text: `generate-routes and ignore-routes have no effect without ${BUTLER}.auto-generate-from-zuul-routes=true`,
    });
  if (routes === undefined || routesMayAppear) return findings;
  const ids = new Set(routes.routes.map(({ id }) => id));
  const unknown = [...butler.only, ...butler.except, ...resources.keys()].filter((id) => !ids.has(id));
  if (unknown.length > 0)
    findings.push({ level: 'warning', place, text: `no route has the id ${unknown.join(' or ')}` });
  return findings;
}

export function lintApiPage(context: LintContext, settings: ApiPageSettings | undefined): Finding[] {
  if (settings === undefined) return lintWhileOff(context.environment);
  return [...(context.routes ? lintHidden(settings, context.routes) : []), ...lintButler(context, settings)];
}
