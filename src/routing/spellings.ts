// Services read paths more loosely than routes match them: Express in any case and with or without a last slash, Tomcat
// without `;…`, and some decode twice. A guard has to hold for all of these, so it compares paths in a folded form.
import { decodeFully } from './request-target.js';

/** Also folds letters such as the dotless i, which Java takes for their ASCII twins. */
export function foldCase(text: string): string {
  return text.toUpperCase().toLowerCase();
}

/** What is left of one segment in the loosest reading. */
export function foldSegment(segment: string): string {
  return foldCase(decodeFully(segment).replace(/;.*/s, '').trim());
}

/** Each list of segments, in lower case, that a service might read an escaped path as. The last is the loosest. */
export function readingsOf(rawPath: string): string[][] {
  if (!/[^!-~]|[%;]/.test(rawPath)) return [rawPath.toLowerCase().split('/').filter(Boolean)];
  const written = rawPath.split('/').filter(Boolean);
  return [
    written.map((segment) => foldCase(decodeFully(segment))),
    written.map(foldSegment),
    decodeFully(rawPath)
      .split(/[/\\]/)
      .map((segment) => foldCase(segment.replace(/;.*/s, '').trim()))
      .filter(Boolean),
  ];
}

/** One text for all spellings of a path. It has no slash at its end, so that of the root is empty. */
export function foldPath(rawPath: string): string {
  return readingsOf(rawPath)
    .at(-1)!
    .map((segment) => `/${segment}`)
    .join('');
}
