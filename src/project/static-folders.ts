import type { FileTree, Project } from './project.js';
import { treeWithout } from './trees.js';

/** Where Boot serves files from unless a key says otherwise, strongest first. */
export const STATIC_FOLDERS = ['META-INF/resources/', 'resources/', 'static/', 'public/'];
export const WEBJARS_FOLDER = 'META-INF/resources/webjars/';

/** What a servlet container would send as it is, of a war's root. */
export function pagesOf({ webRoot }: Project): FileTree | undefined {
  return webRoot && treeWithout(webRoot, /(^|\/)(WEB-INF|META-INF)\/|\.(jsp[xf]?|class)\/*$/i);
}
