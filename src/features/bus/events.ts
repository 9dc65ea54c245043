// The events of Spring Cloud Bus, as they travel.
import { randomUUID } from 'node:crypto';
import { isObject, parseJson } from '../../common/json.js';
import { withoutEmbeddedHeaders } from './embedded-headers.js';

export const REFRESH = 'RefreshRemoteApplicationEvent';
export const ACK = 'AckRemoteApplicationEvent';

const MAX_EVENT_BYTES = 256 * 1024;
export const MAX_FIELD_LENGTH = 1024;

export interface BusEvent {
  readonly type: string;
  readonly id?: string;
  readonly originService?: string;
  /** A pattern for the ids of nodes. Without one, the event is for all. */
  readonly destinationService?: string;
}

function fieldOf(event: Record<string, unknown>, name: keyof BusEvent): string | undefined {
  const value = event[name] ?? undefined;
  if (value === undefined || (typeof value === 'string' && value.length <= MAX_FIELD_LENGTH)) return value;
  throw new SyntaxError(`its ${name} is not a text of up to ${MAX_FIELD_LENGTH} characters`);
}

/** Throws a SyntaxError that quotes nothing of the message, which may hold secrets. */
export function parseEvent(body: Buffer): BusEvent {
  if (body.length > MAX_EVENT_BYTES) throw new SyntaxError(`it is larger than ${MAX_EVENT_BYTES / 1024} KB`);
  const event = parseJson(withoutEmbeddedHeaders(body).toString());
  if (!isObject(event)) throw new SyntaxError('it is not a JSON object');
  const type = fieldOf(event, 'type');
  if (!type) throw new SyntaxError('it has no type');
  return {
    type,
    id: fieldOf(event, 'id'),
    originService: fieldOf(event, 'originService'),
    destinationService: fieldOf(event, 'destinationService'),
  };
}

function newEvent(type: string, originService: string, destinationService: string): Required<BusEvent> {
  return { type, originService, destinationService, id: randomUUID() };
}

export function refreshEvent(origin: string, destination: string): Required<BusEvent> {
  return newEvent(REFRESH, origin, destination);
}

/** Tells the bus that this node has acted on a refresh event. */
export function ackOf(refresh: BusEvent, origin: string, destination: string): BusEvent {
  const details = {
    ackId: refresh.id,
    ackDestinationService: refresh.destinationService,
    event: `org.springframework.cloud.bus.event.${REFRESH}`,
  };
  return { ...newEvent(ACK, origin, destination), ...details };
}

export function encodeEvent(event: BusEvent): Buffer {
  return Buffer.from(JSON.stringify({ ...event, timestamp: Date.now() }));
}
