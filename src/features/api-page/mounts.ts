import type { Route } from '../../routing/route.js';
import type { Mount } from './types.js';

/** The literal start of a route's pattern. A document's outside address is this, and then its own path. */
export function outerPathOf({ pattern }: Route): string {
  return pattern.literals.map((segment) => `/${encodeURI(Buffer.from(segment).toString())}`).join('');
}

/** This is all that the feature knows of how a route changes a path. */
export function mountOf(route: Route, outer = outerPathOf(route)): Mount {
  const isShown = route.kind === 'url' && !route.definition.secretLocation;
  const targetPath = isShown ? new URL(route.target).pathname.replace(/\/$/, '') : '';
  return { outer, inner: targetPath + route.strip(`${outer}/`).replace(/\/$/, '') };
}
