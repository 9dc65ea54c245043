import { relative } from 'node:path';
import type { Extensions } from '../../api/extensions.js';
import { FilterFolder } from '../../extensions/filter-folder.js';
import type { SourceFile } from '../../extensions/source-file.js';
import { SourceRunner } from '../../extensions/source-runner.js';
import type { UserCode } from '../../extensions/user-code.js';
import { checkedExtensions } from '../../extensions/validate.js';

/** The users' code that a primary has in service, as text. */
export interface SentCode {
  readonly extensions: SourceFile | undefined;
  readonly filtersPath: string;
  readonly filters: readonly SourceFile[];
}

export function packedCode({ extensionsSource, folder }: UserCode): SentCode {
  return { extensions: extensionsSource, filtersPath: folder!.path, filters: folder!.sources };
}

/** A worker's copy of users' code. It runs what the primary sends, and never what the disk holds by now. */
export class WorkerCode {
  readonly #runner = new SourceRunner();
  #extensions: Extensions | undefined;
  #folder: FilterFolder | undefined;

  /** Runs the files that are new to it. It fails if any does, since that file may be a guard. */
  async take(sent: SentCode, directory: string): Promise<Omit<UserCode, 'routes'>> {
    const { extensions: file, filtersPath, filters } = sent;
    if (file !== undefined && this.#extensions === undefined) {
      const name = relative(directory, file.path);
      const { exported } = await this.#runner.replay(file, name);
      this.#extensions = checkedExtensions(exported, name);
    }
    this.#folder = await FilterFolder.replay(filtersPath, filters, this.#folder, {
      directory,
      runner: this.#runner,
    });
    return { extensions: (this.#extensions ??= {}), folder: this.#folder };
  }
}
