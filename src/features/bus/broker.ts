// What the bus needs of a message broker.

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** The exchange or topic that events are read from, and the one that they are sent to. */
export interface Channels {
  readonly input: string;
  readonly output: string;
}

export interface BrokerListener {
  onMessage(body: Buffer): void;
  /** Messages may be missed from here on. It may be called more than once, and after `close`. */
  onLost(error: unknown): void;
}

/** One connection. It is never opened again once it is lost. */
export interface BrokerConnection {
  /** Resolves once every later message will reach the listener. */
  open(): Promise<void>;
  /** Resolves once the broker has taken the message. */
  send(body: Buffer): Promise<void>;
  /** It may be called at any time, and never rejects. */
  close(): Promise<void>;
}

/** Reads `host`, `host:port` or `[::1]:port`. Undefined for anything else. */
export function parseAddress(text: string, defaultPort: number): Address | undefined {
  const [, name, ipv6, written] = /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d{1,5}))?$/i.exec(text) ?? [];
  const host = name ?? ipv6;
  const port = written === undefined ? defaultPort : Number(written);
  return host === undefined || port < 1 || port > 65_535 ? undefined : { host, port };
}

export function showAddress({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}
