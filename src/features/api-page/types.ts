// What the gateway tells the page. Paths are escaped, and lack the context path.

/** A route takes the paths below `outer`, and its service gets them below `inner`. Either may be empty. */
export interface Mount {
  readonly outer: string;
  readonly inner: string;
}

export interface ApiDocument {
  readonly name: string;
  /** Where it may be. The first that has a document counts. */
  readonly urls: readonly string[];
  readonly mount: Mount;
  /** The paths below which the page may make calls for it: those of the routes to its service. */
  readonly prefixes: readonly string[];
}

export interface PageData {
  /** The way from the page's folder up to the gateway's root, such as `../`. */
  readonly root: string;
  readonly names: readonly string[];
  /** The one that was asked for. If none was, the first few, of which the page shows one that it can load. */
  readonly documents: readonly ApiDocument[];
  readonly options: object;
}
