import { setFlagsFromString } from 'node:v8';

/** In V8's unit, which is roughly bytes of code run. For undici's parser it lasts some dozens of replies. */
const BUDGET = 200_000_000;

/**
 * V8 would start to optimise undici's parser, which is WebAssembly, at the warm-up's one reply. That takes a
 * fifth of a start's CPU, and 25 MB. This leaves it until there is traffic. Call it before the warm-up.
 */
export function deferWasmTiering(): void {
  setFlagsFromString(`--wasm-tiering-budget=${BUDGET}`);
}
