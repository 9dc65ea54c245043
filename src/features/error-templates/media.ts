// The kinds of content that a template can have, and how each keeps a value from becoming more than text.

export interface Medium {
  escape(value: string): string;
  /** What is wrong with a body in which `TEXT` stands for each text variable, if anything is. */
  faultOf?(sample: string): string | undefined;
}

/** A character for private use, which means nothing in any of the media. */
export const TEXT = '\uE000';

const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

/** XML has no way to write most control characters, and in plain text they could steer a terminal. */
const withoutControls = (value: string): string => value.replaceAll(/[\p{Cc}\uFFFE\uFFFF]/gu, ' ');

const escapeMarkup = (value: string): string =>
  withoutControls(value).replaceAll(/[&<>"']/g, (character) => ENTITIES[character]!);

const TAG = /<[^\s<>](?:"[^"]*"|'[^']*'|[^"'>])*>?/g;
const SCRIPT_OR_STYLE = /<(script|style)\b.*?(?:<\/\1|$)/gis;
const QUOTED = /"[^"]*"|'[^']*'/g;

const json: Medium = {
  escape: (value) => JSON.stringify(value).slice(1, -1),
  faultOf(sample) {
    try {
      JSON.parse(sample);
      return undefined;
    } catch {
      return (
        'is not JSON once it is filled in; put each variable but status and retryAfter inside double ' +
        'quotes, or set content-type'
      );
    }
  },
};

/** An attribute may be a script or an address, so even a quoted one is no place for a caller's text. */
const html: Medium = {
  escape: escapeMarkup,
  faultOf(sample) {
    const parts = [TAG, SCRIPT_OR_STYLE].flatMap((pattern) => sample.match(pattern) ?? []);
    return parts.some((part) => part.includes(TEXT))
      ? "has a text variable in a tag, a script or a style, where a caller's text would not stay text"
      : undefined;
  },
};

const xml: Medium = {
  escape: escapeMarkup,
  faultOf(sample) {
    const tags = (sample.match(TAG) ?? []).filter((tag) => !tag.startsWith('<!'));
    return tags.some((tag) => tag.replaceAll(QUOTED, '').includes(TEXT))
      ? "has a text variable in a tag and outside quotes, where a caller's text would not stay text"
      : undefined;
  },
};

const MEDIA: readonly (readonly [RegExp, Medium])[] = [
  [/^application\/([\w.-]+\+)?json$/, json],
  [/^(text\/html|application\/xhtml\+xml)$/, html],
  [/^(text\/|application\/([\w.-]+\+)?)xml$/, xml],
  [/^text\/plain$/, { escape: withoutControls }],
];

/** Undefined for a type that no value can be escaped for, or a charset other than UTF-8. */
export function mediumOf(contentType: string): Medium | undefined {
  const type = contentType.toLowerCase().replace(/ *; *charset="?utf-8"?$/, '');
  return MEDIA.find(([pattern]) => pattern.test(type))?.[1];
}

/** JSON is always UTF-8. The other types have to say so. */
export function withCharset(contentType: string): string {
  return contentType.includes(';') || mediumOf(contentType) === json
    ? contentType
    : `${contentType};charset=UTF-8`;
}
