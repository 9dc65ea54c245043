/** What Maven's resource filtering replaces when it builds a jar, such as `@project.version@`. */
export const MAVEN_TOKEN = /(?<![\w@])@[\w.-]+@(?![\w@])/;

export function mavenTokenLeft(text: string): string {
  return `a Maven token (${MAVEN_TOKEN.exec(text)?.[0] ?? '@…@'}) was not replaced: write its value here`;
}
