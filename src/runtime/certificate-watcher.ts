import { X509Certificate, createHash, createPrivateKey } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { TlsOptions } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { messageOf } from '../common/errors.js';
import { Repeater } from '../common/repeater.js';
import { pathsOf } from '../config/config-files.js';
import { Environment } from '../config/environment.js';
import type { PortsTls } from '../server/ports.js';
import type { Configuration } from './configuration.js';
import { bindPortsTls } from './settings.js';

/** Finds what OpenSSL lets pass, though no handshake could then succeed. */
function checkWhole({ cert, key, passphrase, ca }: TlsOptions): void {
  for (const pem of [cert, ca].flat().map(String)) {
    const count = (mark: RegExp): number => pem.match(mark)?.length ?? 0;
    if (count(/-----BEGIN /g) !== count(/-----END [^-]+-----/g)) throw new Error('a PEM file is cut short');
  }
  if (cert === undefined) return;
  const privateKey = createPrivateKey({ key: key as Buffer | string, passphrase });
  if (!new X509Certificate(cert as Buffer | string).checkPrivateKey(privateKey))
    throw new Error('a private key does not belong to its certificate');
}

/**
 * Takes up renewed certificates for the ports. It compares the files' contents from time to time, since the
 * system's own notices miss a swapped link, and changes on a network drive.
 */
export class CertificateWatcher {
  readonly #environment: Environment;
  readonly #paths: readonly string[];
  readonly #renew: (tls: PortsTls) => Promise<void>;
  readonly #log: Logger;
  readonly #repeater: Repeater;
  #inService: PortsTls;
  /** Digests of the files: at the last look, and when they were last tried. */
  #seen: string | undefined;
  #tried: string | undefined;

  /** The configuration is the one that the ports were opened for. */
  constructor(
    { environment, settings }: Configuration,
    renew: (tls: PortsTls) => Promise<void>,
    log: Logger,
  ) {
    this.#environment = environment;
    this.#paths = [...environment.resources.keys()].flatMap((location) =>
      pathsOf(location, environment.directory),
    );
    this.#renew = renew;
    this.#log = log;
    this.#inService = settings.tls;
    this.#repeater = new Repeater(settings.certificatePollMs, () => this.#look().then(() => true));
    if (settings.certificatePollMs > 0) this.#repeater.schedule(true);
  }

  stop(): void {
    this.#repeater.stop();
  }

  async #look(): Promise<void> {
    const before = this.#seen;
    this.#seen = await this.#digest();
    // Files that are still changing may be half written.
    if (this.#seen !== before || this.#seen === this.#tried) return;
    this.#tried = this.#seen;
    try {
      const tls = this.#read();
      if (isDeepStrictEqual(tls, this.#inService)) return;
      for (const port of [tls.main, tls.management])
        for (const { options } of port ? [port, ...port.hosts] : []) checkWhole(options);
      await this.#renew(tls);
      this.#inService = tls;
      this.#log.info('The renewed certificates are in service');
    } catch (error) {
      this.#log.warn(`The last good certificates stay in service: ${messageOf(error)}`);
    }
  }

  async #digest(): Promise<string> {
    const hash = createHash('sha256');
    for (const path of this.#paths) hash.update(await readFile(path).catch(() => 'unreadable'));
    return hash.digest('hex');
  }

  /** An environment reads each file once, so this takes a new one. */
  #read(): PortsTls {
    const { sources, profiles, directory, project, randoms } = this.#environment;
    return bindPortsTls(new Environment(sources, profiles, { directory, project, randoms }));
  }
}
