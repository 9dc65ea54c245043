import type { FilterType } from '../../api/filter.js';
import type { RouteFactory } from '../../api/route-factories.js';

/** A class of a project that bears on requests. */
export interface JavaClass {
  /** As the JVM names it, such as `com.example.Security$1`. */
  readonly name: string;
  /** Its file, and in source its line. */
  readonly origin: { readonly source: string; readonly line?: number };
  /** What it is, in a few words, such as `Zuul filter`. */
  readonly kind: string;
  /** What takes its place in Vinz. */
  readonly replacement: string;
  /** Whether it could refuse or change a request. Such a class stops the start until it is accounted for. */
  readonly mayGuard: boolean;
  /** Set if a filter takes its place. A type or an order that cannot be read from the code is left out. */
  readonly filter?: { readonly isZuuls: boolean; readonly type?: FilterType; readonly order?: number };
  /** Set if a predicate or a filter that routes name takes its place. */
  readonly factory?: Pick<RouteFactory, 'type' | 'name'>;
  /** The names of its beans, if key resolvers are all that it has of guards. */
  readonly keyResolvers?: readonly string[];
  /** Whether it takes the place of Spring Security's default of closing every path. */
  readonly configuresSecurity?: boolean;
}
