const escaped = (text: string): string => text.replaceAll(/[.[\]]/g, String.raw`\$&`);

/** As they are written in text, in JSON and in a query. */
const COLON = '(?::|%3A)';
const SLASH = String.raw`(?:\\?/|%2F)`;
const START = String.raw`(?:(?<![\w.-])|(?<=%[\da-f]{2}))`;
const END = String.raw`(?![\w-]|\.\w)`;

const schemeOf = ({ protocol }: URL): string => protocol.slice(0, -1);
const portOf = (url: URL): string => url.port || (schemeOf(url) === 'https' ? '443' : '80');

function authorityOf(url: URL): string {
  const port = `(?:${COLON}${portOf(url)})${url.port === '' ? '?' : ''}`;
  return String.raw`${escaped(url.hostname)}${port}(?!${COLON}\d)`;
}

const originOf = (url: URL): string => schemeOf(url) + COLON + SLASH + SLASH + authorityOf(url);

/**
 * Gives a function that puts the same marks in place of either gateway's address. The two must listen in
 * different places, which shows in redirects, in links and wherever a service echoes X-Forwarded-Host.
 */
export function addressRemover(urls: readonly [URL, URL]): (text: string) => string {
  const parts: [mark: string, expressionOf: (url: URL) => string][] = [
    ['<origin>', originOf],
    ['<host>', authorityOf],
    ['<hostname>', ({ hostname }) => escaped(hostname)],
    ['<port>', portOf],
    ['<scheme>', (url) => `${schemeOf(url)}(?!${COLON})`],
  ];
  const replacements = parts
    .filter(([, expressionOf]) => expressionOf(urls[0]) !== expressionOf(urls[1]))
    .map(([mark, expressionOf]) => ({
      mark,
      expression: new RegExp(`${START}(?:${urls.map(expressionOf).join('|')})${END}`, 'gi'),
    }));
  return (text) =>
    replacements.reduce((rest, { expression, mark }) => rest.replaceAll(expression, mark), text);
}
