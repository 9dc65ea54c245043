import { expect } from 'chai';
import * as fc from 'fast-check';
import { stringify } from 'yaml';
import { ConfigError } from '../../dist/config/config-error.js';
import { duration, size } from '../../dist/config/formats.js';
import { resolvePlaceholders } from '../../dist/config/placeholders.js';
import { matchesProfiles } from '../../dist/config/profile-expression.js';
import { parsePropertiesFile } from '../../dist/config/sources/properties-file.js';
import { parseYamlFile } from '../../dist/config/sources/yaml-file.js';

const word = fc.stringMatching(/^k[a-z]{1,5}$/);
const soup = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 25 }).map((parts) => parts.join(''));
const pairs = (documents) => documents.flat().map(({ key, value }) => [key, value]);

function flatten(key, value) {
  if (typeof value === 'string') return [[key, value]];
  return Object.entries(value).flatMap(([name, each]) =>
    flatten(Array.isArray(value) ? `${key}[${name}]` : key ? `${key}.${name}` : name, each),
  );
}

describe('configuration parsers', () => {
  it('flatten any YAML tree to its paths, in order', () => {
    const { map } = fc.letrec((tie) => ({
      map: fc.dictionary(word, tie('node'), { minKeys: 1, maxKeys: 3, noNullPrototype: true }),
      node: fc.oneof(
        { maxDepth: 3 },
        fc.string(),
        fc.array(tie('node'), { minLength: 1, maxLength: 3 }),
        tie('map'),
      ),
    }));
    fc.assert(
      fc.property(
        map,
        (tree) =>
          void expect(
            pairs(parseYamlFile(stringify(tree, { version: '1.1', defaultStringType: 'QUOTE_DOUBLE' }), 'f')),
          ).to.deep.equal(flatten('', tree)),
      ),
    );
  });

  it('read back any escaped .properties entry', () => {
    const escape = (text) =>
      text.replaceAll(/[^a-z]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
    const entries = fc.array(fc.tuple(fc.string({ minLength: 1 }), fc.string({ unit: 'grapheme' })));
    fc.assert(
      fc.property(entries, fc.constantFrom('=', ' : ', ' '), (written, separator) => {
        expect(
          pairs(
            parsePropertiesFile(written.map((entry) => entry.map(escape).join(separator)).join('\n'), 'f'),
          ),
        ).to.deep.equal(written);
      }),
    );
  });

  it('meet any text with a result, or an error that has a line', () => {
    fc.assert(
      fc.property(
        soup(
          'a',
          'b: ',
          '\n',
          '  ',
          '- ',
          '&x ',
          '*x',
          '<<: ',
          '[',
          ']',
          '{',
          '}',
          '"',
          '---\n',
          '\\u',
          '\\',
          '=',
          '\t',
          '? ',
          '!!set ',
          '%',
        ),
        (text) => {
          for (const parse of [parseYamlFile, parsePropertiesFile]) {
            try {
              parse(text, 'f');
            } catch (error) {
              expect(error)
                .to.be.instanceOf(ConfigError)
                .with.property('message')
                .that.matches(/^f:\d+: /);
            }
          }
        },
      ),
      { numRuns: 3000 },
    );
  });

  it('replace each placeholder by its value, its default, or itself', () => {
    const values = { a: 'A', b: '${a}B' };
    const lookUp = (name) => (Object.hasOwn(values, name) ? { key: name, value: values[name] } : undefined);
    const { sequence } = fc.letrec((tie) => ({
      sequence: fc
        .array(tie('part'), { maxLength: 3 })
        .map((parts) => [0, 1].map((side) => parts.map((part) => part[side]).join(''))),
      part: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(['x:', 'x:'], ['/{v}', '/{v}'], ['${a}', 'A'], ['${b}', 'AB'], ['${z}', '${z}']),
        tie('sequence').map(([written, meant]) => [`\${z:${written}}`, meant]),
        tie('sequence').map(([written]) => [`\${a:${written}}`, 'A']),
      ),
    }));
    fc.assert(
      fc.property(
        sequence,
        ([value, meant]) =>
          void expect(resolvePlaceholders({ key: 'k', value }, lookUp, new Map()).text).to.equal(meant),
      ),
    );
  });

  it('evaluate profile expressions as logic does', () => {
    const { expression } = fc.letrec((tie) => ({
      expression: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(['on', true], ['off', false]),
        tie('expression').map(([text, value]) => [`!${text}`, !value]),
        fc.tuple(tie('expression'), tie('expression')).map(([a, b]) => [`(${a[0]} & ${b[0]})`, a[1] && b[1]]),
        fc.tuple(tie('expression'), tie('expression')).map(([a, b]) => [`(${a[0]}|${b[0]})`, a[1] || b[1]]),
      ),
    }));
    fc.assert(fc.property(expression, ([text, value]) => matchesProfiles(text, ['on']) === value));
  });

  it('read durations and sizes', () => {
    expect(
      ['250', '250ms', '30s', '2m', '1h', 'PT1M30S', '5x'].map((text) => duration.parse(text)),
    ).to.deep.equal([250, 250, 30_000, 120_000, 3_600_000, 90_000, null]);
    expect(['10', '2KB', '1mb'].map((text) => size.parse(text))).to.deep.equal([10, 2048, 1_048_576]);
  });
});
