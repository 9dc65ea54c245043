import { createRequire } from 'node:module';

/** A value that is made when it is first asked for. If making it fails, the next call tries again. */
export function lazy<Value>(make: () => Value): () => Value {
  let made: Value | undefined;
  return () => (made ??= make());
}

/**
 * A package for synchronous code, loaded when it is first needed. A gateway that never needs it starts
 * sooner, and is smaller.
 */
// oxlint-disable-next-line typescript/no-unnecessary-type-parameters -- only the caller knows the type
export function onFirstUse<Module>(name: string): () => Module {
  return lazy(() => createRequire(import.meta.url)(name) as Module);
}
