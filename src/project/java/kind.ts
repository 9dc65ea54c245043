export interface Kind {
  readonly name: string;
  readonly replacement: string;
  readonly mayGuard: boolean;
  /** Whether a filter takes its place. */
  readonly isFilter?: boolean;
  readonly configuresSecurity?: boolean;
  /** Whether code that merely creates one is of this kind too, since it can register it in many ways. */
  readonly countsWhenCreated?: boolean;
  /** A class is of this kind if it extends one of these, or declares a bean of one. */
  readonly types?: RegExp;
  /** Types that count only as beans. */
  readonly beans?: RegExp;
  readonly annotations?: RegExp;
  /** A class is of this kind if one of its methods takes one of these. */
  readonly parameters?: RegExp;
}

/** For code that may be a guard, where that cannot be told. */
export function doubt(name: string): Kind {
  return { name, replacement: 'a filter, if it guards or changes requests', mayGuard: true };
}
