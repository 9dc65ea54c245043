import { shownKey } from '../../common/secrets.js';
import { type Place, describeAt } from '../../config/config-error.js';

export interface Finding {
  /** An error stops the gateway. A warning is likely a mistake, or a change in behaviour. A note is neither. */
  readonly level: 'error' | 'warning' | 'note';
  readonly place?: Place;
  readonly text: string;
}

export function describeFinding({ place, text }: Finding): string {
  return place === undefined ? text : describeAt({ origin: place.origin, key: place.key && shownKey(place.key) }, text);
}
