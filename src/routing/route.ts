import { messageOf } from '../common/errors.js';
import { memoized } from '../common/memo.js';
import { MASK, maskEmbeddedSecrets } from '../common/secrets.js';
import { ConfigError, describeOrigin } from '../config/config-error.js';
import { NameSet } from '../transport/headers.js';
import { AntPattern, isLiteral, segmentsOf } from './ant-pattern.js';
import type { Condition } from './condition.js';
import type { RoutePolicy } from './policies.js';
import { endOfSegments } from './request-target.js';
import type { RouteDefinition, WrittenSteps } from './route-definition.js';
import { Rule } from './rules/rule.js';
import { type ZuulSettings, isUrlLocation, zuulSettings } from './settings.js';

const FORWARD = 'forward:';
export const NO_TARGET = 'no://op';

function kindOf(location: string): Route['kind'] {
  if (isUrlLocation(location)) return 'url';
  if (location.startsWith(FORWARD)) return 'forward';
  return location === NO_TARGET ? 'none' : 'service';
}

const globallyDropped = memoized(
  (zuul: ZuulSettings) => new NameSet([...zuul.sensitiveHeaders, ...zuul.ignoredHeaders]),
);

/** The lower-case names that are dropped both ways, by the global lists or with a route's own. */
export function droppedHeaders(zuul: ZuulSettings, sensitive?: readonly string[]): NameSet {
  return sensitive === undefined
    ? globallyDropped(zuul)
    : new NameSet([...sensitive, ...zuul.ignoredHeaders]);
}

function compile(text: string, { place, id }: RouteDefinition): AntPattern {
  try {
    return new AntPattern(text);
  } catch (error) {
    throw new ConfigError(place ?? { origin: { source: `route ${id}` } }, messageOf(error));
  }
}

/** The whole segments before the first one that holds a `*`. */
function strippedSegments({ path, stripPrefix }: RouteDefinition): string[] {
  const segments = segmentsOf(path);
  const firstStar = segments.findIndex((segment) => segment.includes('*'));
  return stripPrefix && firstStar > 0 ? segments.slice(0, firstStar) : [];
}

/** A rule, and the route as it is for the calls that match it. */
interface Branch {
  readonly rule: Rule;
  readonly route: Route;
}

const NO_BRANCHES: readonly Branch[] = [];
const NO_CONDITIONS: readonly Condition[] = [];

/** A definition made ready for the request path, with the global settings applied. */
export class Route {
  readonly definition: RouteDefinition;
  readonly id: string;
  /** With `zuul.prefix`. */
  readonly pattern: AntPattern;
  readonly conditions: readonly Condition[];
  readonly kind: 'service' | 'url' | 'forward' | 'none';
  readonly verbatim: boolean;
  /** The service id, the URL, or the local path to forward to. */
  readonly target: string;
  readonly retryable: boolean;
  readonly droppedHeaders: NameSet;
  /** Whether it drops Authorization only because nobody has chosen a list. */
  readonly dropsLoginsByDefault: boolean;
  /**
   * The start of the pattern that the service is told of: `zuul.prefix`, even if kept, and what the route
   * strips.
   */
  readonly prefix: string;
  readonly policy: RoutePolicy;
  /** In the order in which they are tried. Empty for a plain route. */
  readonly branches: readonly Branch[];
  readonly #globalSegments: number;
  readonly #ownSegments: number;
  readonly #stripsGlobal: boolean;
  /** Undefined if the prefix holds a wildcard, and so differs between requests. */
  readonly #escapedPrefix: string | undefined;

  constructor(
    definition: RouteDefinition,
    zuul: ZuulSettings,
    policy: RoutePolicy,
    rules = definition.rules?.length ? definition.rules : policy.rules,
  ) {
    const { location, path } = definition;
    const globalPrefix = definition.pattern ? '' : zuul.prefix.replace(/\/$/, '');
    const stripped = strippedSegments(definition);
    this.definition = definition;
    this.id = definition.id;
    this.pattern = definition.pattern ?? compile(globalPrefix + path, definition);
    this.conditions = definition.conditions ?? NO_CONDITIONS;
    this.kind = kindOf(location);
    this.verbatim = definition.verbatim ?? false;
    this.target = this.kind === 'forward' ? location.slice(FORWARD.length) : location;
    this.retryable = definition.retryable ?? zuul.retryable;
    this.droppedHeaders = droppedHeaders(zuul, definition.sensitiveHeaders);
    this.dropsLoginsByDefault =
      definition.sensitiveHeaders === undefined &&
      zuul.sensitiveHeaders.join() === zuulSettings.defaults.sensitiveHeaders.join();
    this.prefix =
      globalPrefix + (stripped.length > 0 && path.startsWith('/') ? '/' : '') + stripped.join('/');
    this.#globalSegments = segmentsOf(globalPrefix).length;
    this.#ownSegments = stripped.length;
    this.#stripsGlobal = zuul.stripPrefix;
    this.#escapedPrefix = isLiteral(this.prefix) ? encodeURI(Buffer.from(this.prefix).toString()) : undefined;
    this.policy = policy;
    this.branches =
      rules.length === 0
        ? NO_BRANCHES
        : rules.map((rule) => {
            const target =
              rule.location === '' ? {} : { location: rule.location, secretLocation: rule.secretLocation };
            return { rule: Rule.of(rule), route: new Route({ ...definition, ...target }, zuul, policy, []) };
          });
  }

  get source(): { kind: 'store' | 'code' | 'configuration' | 'discovery'; name: string } {
    const { store, place, registry = '' } = this.definition;
    if (store !== undefined) return { kind: 'store', name: store };
    if (place === undefined) return { kind: 'discovery', name: registry };
    return { kind: place.key === undefined ? 'code' : 'configuration', name: describeOrigin(place.origin) };
  }

  /** For an endpoint or a report. */
  get shownLocation(): string {
    return this.definition.secretLocation ? MASK : maskEmbeddedSecrets(this.definition.location);
  }

  /** For an endpoint or a report. An empty list is left out. */
  get shownSteps(): Partial<WrittenSteps> {
    const predicates = this.conditions.flatMap(({ text }) => text || []);
    const filters = this.definition.edits?.texts ?? [];
    return { ...(predicates.length > 0 && { predicates }), ...(filters.length > 0 && { filters }) };
  }

  /** What is left of a matching path for the target. It may be empty. */
  strip(rawPath: string): string {
    if (this.verbatim && this.kind === 'forward') return '';
    const globalEnd = endOfSegments(rawPath, this.#globalSegments);
    const rest = rawPath.slice(endOfSegments(rawPath, this.#globalSegments + this.#ownSegments));
    // Zuul removes the global prefix only when a slash follows it.
    return this.#stripsGlobal && globalEnd < rawPath.length ? rest : rawPath.slice(0, globalEnd) + rest;
  }

  /** What `strip` takes from the start of a path, and what it leaves in its place. */
  prefixesOf(rawPath: string): { outer: string; inner: string } {
    return {
      outer: this.prefixOf(rawPath),
      inner: this.#stripsGlobal ? '' : rawPath.slice(0, endOfSegments(rawPath, this.#globalSegments)),
    };
  }

  /** The route's part of X-Forwarded-Prefix. */
  prefixOf(rawPath: string): string {
    return (
      this.#escapedPrefix ??
      rawPath.slice(0, endOfSegments(rawPath, this.#globalSegments + this.#ownSegments))
    );
  }
}
