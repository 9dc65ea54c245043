// Writes docs/keys.md from the settings' schemas. With --check, it fails if that file is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { fullKey } from '../dist/config/property-name.js';
import { CATALOG } from '../dist/runtime/catalog.js';

const file = new URL('../docs/keys.md', import.meta.url);
const row = (...cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
const shownDefault = (value) => ([value].flat().join(',') === '' ? '' : `\`${[value].flat().join(',')}\``);
const shownType = ({ expected }) => expected.replace(/^an? /, '').replace(/ such as .*/, '');

function section({ title, intro, exact, groups, others = {} }) {
  const rows = groups.flatMap(({ prefix, settings }) =>
    Array.from(settings.values(), (each) =>
      row(
        `\`${fullKey(prefix, each.key)}\``,
        shownDefault(
          each.format.expected.includes('of seconds') && each.default ? each.default / 1000 : each.default,
        ),
        shownType(each.format),
        each.doc,
      ),
    ),
  );
  const notes = [intro, exact && 'These keys are case-sensitive.'].filter(Boolean).join(' ');
  const table = [
    row('Key', 'Default', 'Value', 'Meaning'),
    '|---|---|---|---|',
    ...rows,
    ...Object.entries(others).map(([key, doc]) => row(`\`${key}\``, '', '', doc)),
  ];
  return [`## ${title}`, notes, table.join('\n')].filter(Boolean).join('\n\n');
}

const text = `# Keys

Every key that Vinz reads. \`npm run docs\` makes this page from the schemas in the source.

A duration is written \`500ms\`, \`30s\` or \`5m\`, and a size \`512KB\` or \`2MB\`. A bare number, as in the defaults here, is milliseconds or bytes unless the table says seconds. In a timeout, 0 is no limit.

${CATALOG.map(section).join('\n\n')}
`;

if (!process.argv.includes('--check')) {
  writeFileSync(file, text);
} else if (readFileSync(file, 'utf8') !== text) {
  console.error('docs/keys.md is out of date: run npm run docs');
  process.exit(1);
}
