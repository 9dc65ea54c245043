const MB = 1024 * 1024;

export const LIMITS = {
  /** Of all entries together, unpacked. Those of its libraries count too. */
  totalBytes: 1024 * MB,
  entryBytes: 256 * MB,
  /** In an archive and its libraries together. */
  entries: 500_000,
  /** An application's jar is the first level, and its libraries are the second. */
  archiveDepth: 3,
  folderDepth: 40,
};

/** Whether a file's name stays below the folder that it is joined to, on any operating system. */
export function isPlainName(name: string): boolean {
  return !/^\/|^[a-z]:|\\|(^|\/)\.\.(\/|$)/i.test(name) && !name.includes('\0');
}

export const inMegabytes = (bytes: number): string => `${bytes / MB} MB`;
