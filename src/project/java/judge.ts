import { memoized } from '../../common/memo.js';
import type { FileTree } from '../project.js';
import type { ClassIndex } from './class-index.js';
import { classes } from './class-patterns.js';
import {
  handlesRequests,
  hasGuardMethod,
  looksLikeFilter,
  looksLikeGuard,
  looksLikeGuardAnnotation,
} from './doubts.js';
import { isFrameworkClass, isUnrelatedToRequests } from './frameworks.js';
import { FILTER_FACTORY, ROUTE_FILTER, ROUTE_SOURCE, ROUTE_WRITER } from './gateway-kinds.js';
import { type Kind, doubt } from './kind.js';
import { CONTROLLER, REGISTRATIONS, ROUTER, SERVLET_FILTER, WEB_FILTER, kindMarkedBy } from './kinds.js';
import { ACCESS_CHECK, SECURITY, SECURITY_RULES } from './security-kinds.js';
import { type Annotation, type ClassModel, type Method, simpleNameOf } from './model.js';
import { kindsInXml } from './xml.js';

export const BEAN = 'org.springframework.context.annotation.Bean';
const IMPORT = 'org.springframework.context.annotation.Import';
const IMPORT_RESOURCE = 'org.springframework.context.annotation.ImportResource';
const SERVLET_CONTEXT = classes(
  '(javax|jakarta).servlet.ServletContext ~.boot.(web.servlet|context.embedded).ServletContextInitializer',
);
/** A predicate's factory makes one. It would look like a guard if a wildcard import left it unplaced. */
const GATEWAY_PREDICATE = 'org.springframework.cloud.gateway.handler.predicate.GatewayPredicate';
const MAX_ANNOTATIONS = 200;
const GROOVY_LOADER = doubt('loader of Groovy filters');
const UNTYPED_BEAN = doubt('bean that is named like a filter');

const kindOfCopy = memoized(({ name }: ClassModel) => kindMarkedBy(name, 'types'));

/** Whether the judge looks for this type, besides those in the table of kinds. */
export function isKnownToJudge(type: string): boolean {
  return (
    [BEAN, IMPORT, IMPORT_RESOURCE, GATEWAY_PREDICATE].includes(type) ||
    SERVLET_CONTEXT.test(type) ||
    ROUTE_WRITER.test(type)
  );
}

/** Says of which kinds a class is: by what it extends, by its annotations, and by what its methods set up. */
export class Judge {
  readonly #index: ClassIndex;
  readonly #classpath: readonly FileTree[];
  /** The concrete classes that were scanned, and their ancestors. Each is listed, or has an heir that is. */
  readonly #implemented = new Set<string>();
  readonly #kindsOfLocations = new Map<string | undefined, Kind[]>();
  readonly #kindsOfTypes = new Map<string, Kind[]>();
  readonly #declaredKinds = memoized((model: ClassModel) => this.#findDeclaredKinds(model));
  readonly #methodKinds = memoized((model: ClassModel) =>
    unique(model.methods.flatMap((method) => this.#kindsOfMethod(method))),
  );

  constructor(models: readonly ClassModel[], index: ClassIndex, classpath: readonly FileTree[]) {
    this.#index = index;
    this.#classpath = classpath;
    for (const model of models.filter(({ isAbstract }) => !isAbstract))
      for (const member of index.lineageOf(model).members)
        if (index.scanned(member.name)) this.#implemented.add(member.name);
  }

  kindsOf(model: ClassModel): Kind[] {
    const { members } = this.#index.lineageOf(model);
    const ownMembers = members.filter(({ name }) => this.#index.scanned(name) ?? !isFrameworkClass(name));
    const inherent = this.inherentKindsOf(model);
    const declared = ownMembers.flatMap(this.#declaredKinds);
    const setUp = ownMembers.flatMap(this.#methodKinds);
    // To make a route's filter is what a factory is for.
    const kinds = unique([...inherent, ...declared, ...setUp]).filter(
      (kind) => kind !== ROUTE_FILTER || !inherent.includes(FILTER_FACTORY),
    );
    if (!kinds.includes(SECURITY_RULES) && !kinds.includes(SECURITY)) return kinds;
    // The filters and checks that a security configuration sets up are part of it.
    const parts = [
      ACCESS_CHECK,
      SERVLET_FILTER,
      WEB_FILTER,
      ...(kinds.includes(SECURITY_RULES) ? [SECURITY] : []),
    ];
    return kinds.filter((kind) => !parts.includes(kind));
  }

  /** What the class itself is, by its ancestors. */
  inherentKindsOf(model: ClassModel): Kind[] {
    const { members, bases, isCutShort } = this.#index.lineageOf(model);
    // A framework's class is a member if the project has a copy of it.
    const marked = [...members.slice(1).map(kindOfCopy), ...bases.map((name) => kindMarkedBy(name, 'types'))];
    const kinds = unique(marked.filter((kind) => kind !== undefined));
    if (kinds.some((kind) => kind.mayGuard)) return kinds;
    if (isCutShort) return [...kinds, doubt('class with too many ancestors to follow')];

    const unseen = bases.filter((name) => !isUnrelatedToRequests(name) && !kindMarkedBy(name, 'types'));

    const isController = (): boolean =>
      members.some((member) => this.#declaredKinds(member).includes(CONTROLLER));
    const suspect =
      unseen.find(looksLikeGuard) ??
      unseen.find(() => members.some(hasGuardMethod)) ??
      unseen.find((name) => !isFrameworkClass(name) && members.some(handlesRequests) && !isController());
    return suspect ? [...kinds, possibleGuard(suspect)] : kinds;
  }

  /** Whether a class of this kind is listed, or has an heir that is. */
  isListedAs(type: string, kind: Kind): boolean {
    return this.#implemented.has(type) && this.kindsOfType(type).includes(kind);
  }

  /** What an instance of this type is. */
  kindsOfType(type: string): Kind[] {
    let kinds = this.#kindsOfTypes.get(type);
    if (!kinds) {
      const marked = kindMarkedBy(type, 'types');
      const model = this.#index.find(type);
      kinds = marked ? [marked] : [];
      if (model && !marked) kinds = this.inherentKindsOf(model);
      this.#kindsOfTypes.set(type, kinds);
    }
    return kinds;
  }

  /**
   * What a bean of this type makes of the class that declares it. A class that is listed itself adds nothing.
   */
  kindsOfBean(type: string): Kind[] {
    if (this.#implemented.has(type)) return [];
    const marked = kindMarkedBy(type, 'beans');
    if (marked) return [marked];
    const kinds = this.kindsOfType(type);
    return kinds.length === 0 && !this.#index.find(type) && looksLikeFilter(type)
      ? [possibleGuard(type)]
      : kinds;
  }

  #findDeclaredKinds(model: ClassModel): Kind[] {
    const kinds: Kind[] = [];
    const annotations: Annotation[] = [...model.annotations];
    const followed = new Set<string>();
    for (const { type, values } of annotations) {
      const marked = kindMarkedBy(type, 'annotations');
      const own = this.#index.find(type);
      if (marked) kinds.push(marked);
      else if (type === IMPORT_RESOURCE)
        kinds.push(...unique(values.flatMap((value) => this.#kindsInXml(value))));
      else if (type === IMPORT)
        kinds.push(...unique(values.flatMap((value) => this.kindsOfBean(value ?? ''))));
      else if (!own && looksLikeGuardAnnotation(type)) kinds.push(possibleGuard(type));
      else if (own && !followed.has(type)) annotations.push(...own.annotations.slice(0, MAX_ANNOTATIONS));
      if (followed.add(type).size > MAX_ANNOTATIONS)
        return [...kinds, doubt('class with too many annotations to follow')];
    }
    return unique(kinds);
  }

  #kindsInXml(location: string | undefined): Kind[] {
    const kinds =
      this.#kindsOfLocations.get(location) ??
      kindsInXml(location, this.#classpath, (type) => this.kindsOfBean(type));
    this.#kindsOfLocations.set(location, kinds);
    return kinds;
  }

  #kindsOfMethod(method: Method): Kind[] {
    const isBean = method.annotations.includes(BEAN);
    const promised = this.#promisedBy(method, isBean);
    const found: Kind[] = [];
    for (const type of method.creates) {
      const kinds = this.kindsOfBean(type);
      if (REGISTRATIONS.test(type)) promised.push(...kinds);
      else if (isBean && (!method.returns || promised.length > 0)) found.push(...kinds);
      else if (!this.#index.scanned(type)) found.push(...kinds.filter((kind) => kind.countsWhenCreated));
    }
    // Zuul's FilterFileManager, which compiles the files of some folder.
    if (method.calls.includes('init') && method.calls.includes('setFilenameFilter'))
      found.push(GROOVY_LOADER);
    if (
      method.calls.includes('save') &&
      [...method.reads, ...method.parameters].some((type) => ROUTE_WRITER.test(type))
    )
      found.push(ROUTE_SOURCE);
    return [...found, ...unique(promised).flatMap((kind) => this.#unlessListed(kind, method))];
  }

  /** What a method sets up, to judge by its signature. */
  #promisedBy({ name, parameters, returns, calls, creates, hasLambda }: Method, isBean: boolean): Kind[] {
    const onlyKeepsParameters = name === '<init>' && calls.every((call) => /^(<init>|super)$/.test(call));
    const kinds = onlyKeepsParameters
      ? []
      : parameters.flatMap((type) => kindMarkedBy(type, 'parameters') ?? []);
    if (
      calls.includes('addFilter') &&
      [...parameters, returns ?? ''].some((type) => SERVLET_CONTEXT.test(type))
    )
      kinds.push(SERVLET_FILTER);
    if (!isBean) return kinds;

    if (returns) {
      // The project's own interface may have a lambda as its only instance.
      const isLambda = hasLambda && this.#index.scanned(returns)?.isAbstract;
      kinds.push(...(isLambda ? this.kindsOfType(returns) : this.kindsOfBean(returns)));
    } else if (kinds.includes(SECURITY)) kinds.push(SECURITY_RULES);
    else if (creates.length === 0 && looksLikeFilter(name)) kinds.push(UNTYPED_BEAN);
    // A router function can have filters of its own.
    const isRouter = kinds.includes(ROUTER) || calls.some((call) => /^(router|coRouter)$/.test(call));
    if (isRouter) kinds.push(calls.includes('filter') || calls.includes('before') ? WEB_FILTER : ROUTER);
    return kinds;
  }

  /**
   * A method that promises a filter or the like often just hands over one of the project's classes. That
   * class is listed, and the method adds nothing to it. Otherwise, what it hands over may tell more than its
   * type.
   */
  #unlessListed(promised: Kind, method: Method): Kind[] {
    if (promised === SECURITY || promised === SECURITY_RULES || method.hasLambda) return [promised];
    const used = [...method.creates, ...method.reads, ...method.parameters].filter(
      (type) => !REGISTRATIONS.test(type),
    );
    const isRelated = (kind: Kind): boolean =>
      kind === promised || ((promised.isFilter === true || promised === ROUTE_FILTER) && kind.mayGuard);
    const others = used.flatMap((type) => this.kindsOfBean(type)).filter(isRelated);
    if (others.length > 0) return others;
    const isListed = used.some(
      (type) => this.#implemented.has(type) && this.kindsOfType(type).some(isRelated),
    );
    return isListed ? [] : [promised];
  }
}

function possibleGuard(unseenType: string): Kind {
  return doubt(`possible guard, built on ${simpleNameOf(unseenType)}`);
}

function unique(kinds: readonly Kind[]): Kind[] {
  return [...new Set(kinds)];
}
