import type { JavaClass } from './java-class.js';

/** Far more than a file system allows the name of a class file. */
export const MAX_NAME_LENGTH = 1000;

/**
 * What is read from a class, whether from its class file or from its source. Each type is named as the JVM
 * names it, such as `com.example.Outer$Inner`. One that source does not place keeps its bare name.
 */
export interface ClassModel {
  readonly name: string;
  readonly origin: JavaClass['origin'];
  /** true for interfaces and annotations too. */
  readonly isAbstract: boolean;
  readonly supertypes: readonly string[];
  readonly annotations: readonly Annotation[];
  /** Constructors and initializers are among them. */
  readonly methods: readonly Method[];
  /**
   * The values of its final fields. A class file needs none, as the compiler has put them where they are
   * used.
   */
  readonly constants: ReadonlyMap<string, Expression>;
}

export interface Annotation {
  readonly type: string;
  /** The strings and the names of classes among its arguments. Undefined stands for one that is computed. */
  readonly values: readonly (string | undefined)[];
}

export interface Method {
  readonly name: string;
  readonly annotations: readonly string[];
  readonly parameters: readonly string[];
  /** Undefined if the source leaves it for the compiler to infer. */
  readonly returns: string | undefined;
  /** The classes that it instantiates, or names in a class literal. */
  readonly creates: readonly string[];
  /** The types of the fields and methods of its own class that it uses. */
  readonly reads: readonly string[];
  /** The names of the methods that it calls. */
  readonly calls: readonly string[];
  readonly hasLambda: boolean;
  /** What it returns, if it does nothing else, and that may be a constant. */
  readonly result: Expression | undefined;
}

export type Expression = string | number | FieldReference | Operation | SuperCall;

export interface FieldReference {
  readonly field: string;
  /** The classes that may have the field, nearest first. */
  readonly owners: readonly string[];
}

/** Such as `super.filterOrder()`. */
export interface SuperCall {
  readonly superMethod: string;
}

export interface Operation {
  readonly operator: '+' | '-' | '*';
  readonly left: Expression;
  readonly right: Expression;
}

/** The name without its package and its outer classes. */
export function simpleNameOf(type: string): string {
  return type.slice(Math.max(type.lastIndexOf('.'), type.lastIndexOf('$')) + 1);
}
