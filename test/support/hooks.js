import * as fc from 'fast-check';
import { runCleanUps } from './clean-up.js';

fc.configureGlobal({ seed: Number(process.env.SEED ?? 20_261_220), numRuns: 500 });

export const mochaHooks = { afterEach: runCleanUps };
