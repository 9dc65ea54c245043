import type { Response } from 'express';

export interface StaticFile {
  send(response: Response, headers: Readonly<Record<string, string>>): void;
}

/** A folder of static files, on disk or in a jar. A path starts with a slash. */
export interface StaticLocation {
  find(path: string): Promise<StaticFile | undefined>;
  /** The names one level below a folder. */
  list(path: string): Promise<string[]>;
}
