import { createRequire } from 'node:module';

/**
 * A package for synchronous code, loaded when it is first needed. A gateway that never needs it starts
 * sooner, and is smaller.
 */
// oxlint-disable-next-line typescript/no-unnecessary-type-parameters -- only the caller knows the type
export function onFirstUse<Module>(name: string): () => Module {
  let loaded: Module | undefined;
  return () => (loaded ??= createRequire(import.meta.url)(name) as Module);
}
