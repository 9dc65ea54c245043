import type { Context } from '@opentelemetry/api';
import {
  ParentBasedSampler,
  type Sampler,
  SamplingDecision,
  type SamplingResult,
  TraceIdRatioBasedSampler,
} from '@opentelemetry/sdk-trace-base';
import type { Sampling } from './settings.js';

const DECISION = Symbol('whether a trace is wanted');

/** Undefined leaves it to the sampler. */
export function withDecision(context: Context, wanted: boolean | undefined): Context {
  return context.setValue(DECISION, wanted);
}

/** Says yes to the first `limit` in each second. */
function rateLimit(limit: number): () => boolean {
  let windowEnd = 0;
  let taken = 0;
  return () => {
    const now = performance.now();
    if (now >= windowEnd) [windowEnd, taken] = [now + 1000, 0];
    return taken++ < limit;
  };
}

/** A decision that has been made holds. `sampling` makes the others. */
export function samplerOf(sampling: Sampling): Sampler {
  const byProbability = 'probability' in sampling && new TraceIdRatioBasedSampler(sampling.probability);
  const isWithinRate = rateLimit('perSecond' in sampling ? sampling.perSecond : 0);
  const sampler: Sampler = {
    shouldSample(context, traceId): SamplingResult {
      const decided = context.getValue(DECISION);
      if (decided === undefined && byProbability) return byProbability.shouldSample(context, traceId);
      const wanted = decided ?? isWithinRate();
      return { decision: wanted ? SamplingDecision.RECORD_AND_SAMPLED : SamplingDecision.NOT_RECORD };
    },
  };
  return new ParentBasedSampler({ root: sampler, remoteParentNotSampled: sampler });
}
