// Services read paths more loosely than routes match them: Express in any case and with or without a last
// slash, Tomcat without `;…`, and some decode twice. A guard has to hold for all of these, so it compares
// paths in a folded form.
import { decodeFully } from './request-target.js';

/** Also folds letters such as the dotless i, which Java takes for their ASCII twins. */
export function foldCase(text: string): string {
  return text.toUpperCase().toLowerCase();
}

const withoutParameters = (segment: string): string => segment.replace(/;.*/s, '').trim();

/** Each list of segments that a service might read an escaped path as. The last is the loosest. */
export function readingsOf(rawPath: string): string[][] {
  const written = rawPath.split('/').filter(Boolean);
  if (!/[^!-~]|[%;]/.test(rawPath)) return [written];
  const decoded = written.map((segment) => decodeFully(segment));
  const splitAgain = decodeFully(rawPath).split(/[/\\]/);
  return [decoded, decoded.map(withoutParameters), splitAgain.map(withoutParameters).filter(Boolean)];
}

/** One text for all spellings of a path. It has no slash at its end, so that of the root is empty. */
export function foldPath(rawPath: string): string {
  const loosest = readingsOf(rawPath).at(-1)!;
  return loosest.map((segment) => `/${foldCase(segment)}`).join('');
}
