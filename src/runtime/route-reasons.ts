// Why a request gets the route that it gets, in sentences.
import type { IncomingMessage } from 'node:http';
import { describeOrigin } from '../config/config-error.js';
import type { Condition } from '../routing/condition.js';
import type { RequestTarget } from '../routing/request-target.js';
import type { Route } from '../routing/route.js';

const MAX_NEAR_MISSES = 10;

function whyUnmet({ text, isNotLoaded }: Condition): string {
  if (isNotLoaded) return `this is your code, which was not run and may hold: ${text}`;
  return text === '' ? 'the actuator goes first' : `this does not hold: ${text}`;
}

/** A line for each of these routes that has the request's path, but asks for more. */
export function nearMisses(
  routes: readonly Route[],
  target: RequestTarget,
  request: IncomingMessage,
): string[] {
  const lines = routes.flatMap(({ pattern, conditions, id }) => {
    if (!pattern.matches(target.path)) return [];
    const unmet = conditions.filter((each) => !each.test(request, target));
    const decisive = unmet.find(({ isNotLoaded }) => !isNotLoaded) ?? unmet[0];
    return decisive ? `${pattern.text} (${id}) matches the path, but ${whyUnmet(decisive)}.` : [];
  });
  const rest = lines.length - MAX_NEAR_MISSES;
  return rest > 0 ? [...lines.slice(0, MAX_NEAR_MISSES), `So do ${rest} more routes.`] : lines;
}

export function reasonsFor(
  route: Route,
  routes: readonly Route[],
  target: RequestTarget,
  request: IncomingMessage,
): string[] {
  const { place, store } = route.definition;
  const { predicates = [] } = route.shownSteps;
  const position = routes.indexOf(route);
  const passedOver = nearMisses(routes.slice(0, position), target, request);
  const matches = ({ pattern, conditions }: Route): boolean =>
    pattern.matches(target.path) && conditions.every((each) => each.test(request, target));
  const later = routes.slice(position + 1).filter(matches);
  return [
    ...passedOver,
    `${route.pattern.text} is the ${passedOver.length > 0 ? 'next' : 'first'} pattern that matches ${target.path}: ` +
      `number ${position + 1} of ${routes.length} in the table.`,
    ...(predicates.length > 0 ? [`Its predicates hold: ${predicates.join('; ')}.`] : []),
    place === undefined
      ? `It ${store === undefined ? 'is the automatic route of a registered service' : `comes from the store ${store}`}.`
      : `It comes from ${place.key ?? 'your code'} (${describeOrigin(place.origin)}).`,
    ...later.map(({ pattern, id }) => `${pattern.text} (${id}) matches too, but comes later.`),
  ];
}
