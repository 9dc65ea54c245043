import { randomUUID } from 'node:crypto';
import { mkdir, open, readFile, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Logger } from 'pino';
import { codeOf, messageOf } from './errors.js';
import { isObject, parseJson } from './json.js';

/**
 * Of the envelope and of every kind of content. A release that changes either must go on reading the earlier
 * ones.
 */
const FORMAT_VERSION = 1;

/**
 * The last good answer of a server, on disk. A fault in reading or writing it is logged, and stops nothing.
 */
export class SavedCopy {
  readonly #path: string;
  readonly #log: Logger;
  #writing = Promise.resolve();
  #written: string | undefined;

  constructor(path: string, log: Logger) {
    this.#path = path;
    this.#log = log;
  }

  /**
   * `subject` says what was asked for: a copy of anything else is not used. `parse` may throw to refuse the
   * content.
   */
  async read<T>(
    subject: string,
    parse: (content: unknown) => T,
  ): Promise<{ value: T; savedAt: string } | undefined> {
    try {
      const { mode, uid } = await stat(this.#path);
      if (process.getuid && (uid !== process.getuid() || (mode & 0o022) !== 0))
        throw new Error('another user could have written it');
      const json = parseJson(await readFile(this.#path, 'utf8'));
      if (!isObject(json) || json['version'] !== FORMAT_VERSION)
        throw new Error('it is damaged, or from a later release');
      if (json['subject'] !== subject) throw new Error(`it is not for ${subject}`);
      return { value: parse(json['content']), savedAt: String(json['savedAt']) };
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.#log.warn(`${this.#path} is not used: ${messageOf(error)}`);
      return undefined;
    }
  }

  /** `json` is the content. It resolves when this and all earlier writes are done. */
  write(subject: string, json: string): Promise<void> {
    if (subject + json === this.#written) return this.#writing;
    this.#written = subject + json;
    const envelope = JSON.stringify({ version: FORMAT_VERSION, savedAt: new Date().toISOString(), subject });
    return (this.#writing = this.#writing.then(() =>
      this.#replace(`${envelope.slice(0, -1)},"content":${json}}`),
    ));
  }

  /**
   * It may hold secrets, so only its owner can read it; and a crash must leave the old copy or the new, never
   * a part.
   */
  async #replace(text: string): Promise<void> {
    const temporary = `${this.#path}.${randomUUID()}.tmp`;
    try {
      await mkdir(dirname(this.#path), { recursive: true, mode: 0o700 });
      const file = await open(temporary, 'wx', 0o600);
      await file
        .writeFile(text)
        .then(() => file.sync())
        .finally(() => file.close());
      await rename(temporary, this.#path);
    } catch (error) {
      this.#written = undefined;
      this.#log.warn(`Cannot save ${this.#path}: ${messageOf(error)}`);
      await rm(temporary, { force: true }).catch(() => {});
    }
  }
}
