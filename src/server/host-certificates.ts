import { type SecureContext, type TlsOptions, createSecureContext } from 'node:tls';

/** The certificate for one host name, or for `*.example.com`. */
export interface HostCertificate {
  readonly name: string;
  readonly options: TlsOptions;
}

/** Host names are the same in any case, and with or without a last dot. */
export const foldHostName = (name: string): string => name.toLowerCase().replace(/\.$/, '');

/** Chooses a certificate by the name that a caller asks for in its handshake (SNI). */
export class HostCertificates {
  readonly #contexts: ReadonlyMap<string, SecureContext>;

  constructor(hosts: readonly HostCertificate[]) {
    this.#contexts = new Map(hosts.map(({ name, options }) => [name, createSecureContext(options)]));
  }

  /** A whole name goes before a wildcard, which stands for one label. Undefined leaves the port's own. */
  contextFor(asked: string): SecureContext | undefined {
    const name = foldHostName(asked);
    return this.#contexts.get(name) ?? this.#contexts.get(name.replace(/^[^.]+(?=\.)/, '*'));
  }
}
