// What gRPC adds to HTTP/2: a content type, a status in the trailers, and a timeout in a header.
import type { IncomingMessage } from 'node:http';

const UNKNOWN = 2;

/** gRPC's status for each of the gateway's own. */
const CODES: Readonly<Record<number, number>> = {
  400: 13, // INTERNAL
  401: 16, // UNAUTHENTICATED
  403: 7, // PERMISSION_DENIED
  404: 12, // UNIMPLEMENTED
  405: 12,
  408: 4, // DEADLINE_EXCEEDED
  413: 8, // RESOURCE_EXHAUSTED
  414: 8,
  429: 8,
  431: 8,
  499: 1, // CANCELLED
  500: 13,
  501: 12,
  502: 14, // UNAVAILABLE
  503: 14,
  504: 4,
};

/** Clients refuse more than 8 KB of trailers, and a character may take twelve bytes there. */
const MAX_MESSAGE_LENGTH = 512;

const UNIT_MS: Readonly<Record<string, number>> = {
  H: 3_600_000,
  M: 60_000,
  S: 1000,
  m: 1,
  u: 1e-3,
  n: 1e-6,
};
const MAX_TIMEOUT_VALUE = 99_999_999;

/** gRPC-Web is not gRPC: it works over any HTTP, and has its trailers in its body. */
export function isGrpcType(type: string | undefined): boolean {
  return type !== undefined && /^application\/grpc(?:$|[+; ])/i.test(type);
}

export function isGrpc({ method, headers }: IncomingMessage): boolean {
  return method === 'POST' && isGrpcType(headers['content-type']);
}

function percentEncoded(message: string): string {
  const bytes = Buffer.from(message.slice(0, MAX_MESSAGE_LENGTH).trim()).toString('latin1');
  return bytes.replaceAll(
    /[^ -$&-~]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
}

/** The fields that end a call, in place of an HTTP status and its message. */
export function grpcStatusFields(status: number, message: string): Record<string, string> {
  return { 'grpc-status': String(CODES[status] ?? UNKNOWN), 'grpc-message': percentEncoded(message) };
}

/** The milliseconds in a `grpc-timeout`. Undefined if it is malformed. */
export function parseGrpcTimeout(written: string): number | undefined {
  const [, value, unit] = /^(\d{1,8})([HMSmun])$/.exec(written) ?? [];
  return unit === undefined ? undefined : Number(value) * UNIT_MS[unit]!;
}

/** In the finest unit, from milliseconds up, that eight digits can hold. */
export function formatGrpcTimeout(ms: number): string {
  const unit = ['m', 'S', 'M'].find((each) => ms / UNIT_MS[each]! <= MAX_TIMEOUT_VALUE) ?? 'H';
  return `${Math.max(Math.floor(ms / UNIT_MS[unit]!), 1)}${unit}`;
}
