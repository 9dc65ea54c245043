// Projects whose files are in memory.
import { javaClassesOf } from '../../../dist/project/java/scan.js';

export function treeOf(files, shown = '') {
  return {
    shown,
    names: (prefix = '') => Object.keys(files).filter((name) => name.startsWith(prefix)),
    has: (name) => Object.hasOwn(files, name),
    read(name, maxBytes = Infinity) {
      if (!Object.hasOwn(files, name)) return undefined;
      if (files[name].length > maxBytes) throw new Error(`it is over the limit of ${maxBytes} bytes`);
      return Buffer.from(files[name]);
    },
  };
}

export function scanModule(files, { resources = {}, webRoot, libraries = [] } = {}) {
  return javaClassesOf({
    isModule: true,
    code: [treeOf(files, 'src/')],
    classpath: [treeOf(resources, 'resources/')],
    webRoot: webRoot && treeOf(webRoot, 'webapp/'),
    libraries,
  });
}

export function scanJar(files, libraries = []) {
  const classes = treeOf(files, 'app.jar!/');
  return javaClassesOf({ isModule: false, code: [classes], classpath: [classes], libraries });
}

export const library = (name, files) => ({ name, code: treeOf(files, `${name}.jar!/`) });

/** The kind of each class, by its name. */
export const kindsOf = (found) => Object.fromEntries(found.map(({ name, kind }) => [name, kind]));
