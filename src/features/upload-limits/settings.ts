import { type Format, boolean, size } from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';

const limit: Format<number> = {
  ...size,
  parse: (written) => (written.startsWith('-') ? Infinity : size.parse(written)),
};

export const multipartSettings = new SettingsGroup('spring.servlet.multipart', {
  enabled: setting('enabled', boolean, true, 'false lifts the next two limits.'),
  maxFileBytes: optional(
    'max-file-size',
    limit,
    'The size of one part of a multipart upload; more gets 413. No limit if unset or -1, or under `/zuul`.',
  ),
  maxRequestBytes: optional('max-request-size', limit, 'The same, for all parts together.'),
});

export type MultipartSettings = ValuesOf<typeof multipartSettings>;
