/** What Maven's resource filtering replaces when it builds a jar, such as `@project.version@`. */
export const MAVEN_TOKEN = /(?<![\w@])@[\w.-]+@(?![\w@])/;
export const MAVEN_TOKEN_LEFT = 'a Maven token (@…@) was not replaced: write its value here';
