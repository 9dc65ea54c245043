import type { ListedStatus } from '../provider.js';

/**
 * Decides which status the gateway reports. It outlives each registration, so that a refresh does not undo a
 * deploy script's work.
 */
export class InstanceStatus {
  /** What was set at the actuator. */
  override: string | undefined;
  /** Gives the gateway's health, while the status is to follow it. */
  health: (() => 'UP' | 'DOWN') | undefined;

  /** The status without an override. */
  own(initial: string): string {
    return this.health?.() ?? initial;
  }

  /** As in Eureka, no override brings an unhealthy instance up. */
  reported(initial: string): string {
    return this.health?.() === 'DOWN' ? 'DOWN' : (this.override ?? this.own(initial));
  }

  /**
   * Forgets an override that someone has since changed or removed in Eureka itself, so that it is not put
   * back later.
   */
  reconcile({ status, overriddenStatus }: ListedStatus): void {
    if (overriddenStatus !== undefined && overriddenStatus !== this.override && status !== this.override)
      this.override = undefined;
  }
}
