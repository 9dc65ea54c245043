import { integer, oneOf, text } from '../formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../settings-group.js';

export const jasyptSettings = new SettingsGroup('jasypt.encryptor', {
  password: optional(
    'password',
    text,
    'Decrypts `ENC(…)` values. Like the keys below, it is also read as a `-D` option in `JAVA_OPTS`.',
  ),
  algorithm: optional(
    'algorithm',
    text,
    '`PBEWithMD5AndDES`, or one such as `PBEWithHmacSHA512AndAES_256`. If unset, those two are tried.',
  ),
  iterations: setting(
    'key-obtention-iterations',
    integer(1, 5_000_000),
    1000,
    'How often the password is hashed.',
  ),
  saltGenerator: optional(
    'salt-generator-classname',
    text,
    "Jasypt's `RandomSaltGenerator`, as if unset, or its `ZeroSaltGenerator`.",
  ),
  ivGenerator: optional(
    'iv-generator-classname',
    text,
    "Jasypt's `RandomIvGenerator` or `NoIvGenerator`; told from the value if unset.",
  ),
  encoding: setting(
    'string-output-type',
    oneOf('base64', 'hexadecimal'),
    'base64',
    'How values are written.',
  ),
});

export const jasyptMarkSettings = new SettingsGroup('jasypt.encryptor.property', {
  prefix: setting('prefix', text, 'ENC(', 'What an encrypted value starts with.'),
  suffix: setting('suffix', text, ')', 'What it ends with.'),
});

export type JasyptSettings = ValuesOf<typeof jasyptSettings>;
