import { FolderTree } from '../folder-tree.js';

const CONFIG_FILE = /\.(properties|ya?ml)$/;
const TOKEN = /@[\w.-]+@|\$\{[\w.-]+\}/g;
/** A value that starts with `@` is no YAML. */
const BARE_TOKEN = /(?<=[:-][ \t]{1,40})@[\w.-]+@[^\s"\\]*(?=[ \t]*(#.*)?$)/gm;

/** A module's resources, with the tokens in configuration files filled in as its build would. */
export class ResourceTree extends FolderTree {
  readonly #tokens: ReadonlyMap<string, string>;

  constructor(path: string, shown: string, tokens: ReadonlyMap<string, string>) {
    super(path, shown);
    this.#tokens = tokens;
  }

  override read(name: string, maxBytes?: number): Buffer | undefined {
    const bytes = super.read(name, maxBytes);
    if (bytes === undefined || !CONFIG_FILE.test(name)) return bytes;
    // Latin-1 keeps each byte, whatever the file's encoding.
    const filled = bytes.toString('latin1').replaceAll(TOKEN, (token) => {
      // One line, so that findings keep the file's line numbers.
      const value = this.#tokens.get(token)?.replaceAll(/\s*\n\s*/g, ' ');
      return value === undefined ? token : Buffer.from(value).toString('latin1');
    });
    // Quoted, a token that is left gets a finding of its own, and the rest of the file is still read.
    return Buffer.from(
      name.endsWith('.properties') ? filled : filled.replaceAll(BARE_TOKEN, '"$&"'),
      'latin1',
    );
  }
}
