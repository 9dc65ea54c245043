const NAMES: ReadonlySet<string> = new Set(
  `access-control-allow-credentials access-control-max-age access-control-request-method age authorization
   content-encoding content-language content-length content-location content-md5 content-range content-type
   date dnt etag expires from host if-match if-modified-since if-none-match if-range if-unmodified-since
   last-modified location max-forwards proxy-authorization range referer retry-after tk
   upgrade-insecure-requests user-agent x-content-type-options`.split(/\s+/),
);

/** Whether node:http2 throws for a second line of the header with this lower-case name. */
export function takesOneLine(name: string): boolean {
  return NAMES.has(name);
}
