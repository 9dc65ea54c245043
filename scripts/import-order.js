// Fails if an import in src runs up the layout table of docs/architecture.md, or if that table and src
// differ.
import { readFileSync, readdirSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

const root = process.argv[2] ?? join(import.meta.dirname, '..');
const source = join(root, 'src');
const [, layout] = /^## Layout$(.*?)(?:^## |$(?![^]))/ms.exec(
  readFileSync(join(root, 'docs/architecture.md'), 'utf8'),
);
const order = Array.from(layout.matchAll(/^\| (`.*?) \|/gm), ([, cell]) => cell.match(/[\w.-]+/g)).flat();
const partOf = (path) => relative(source, path).split(sep)[0].replace(/\.js$/, '.ts');

function upwardImports(file) {
  const imports = readFileSync(file, 'utf8').matchAll(/\b(?:from|import)\s*\(?\s*['"](\.[^'"]*)['"]/g);
  return Array.from(imports, ([, specifier]) => partOf(join(dirname(file), specifier)))
    .filter((part) => order.indexOf(part) < order.indexOf(partOf(file)))
    .map((part) => `${relative(root, file)} imports from ${part}, which is not below it`);
}

const parts = readdirSync(source).filter((name) => !name.startsWith('.'));
const faults = [
  ...parts.filter((part) => !order.includes(part)).map((part) => `src/${part} is not in the table`),
  ...order.filter((part) => !parts.includes(part)).map((part) => `src/${part} does not exist`),
  ...readdirSync(source, { recursive: true })
    .filter((file) => /\.tsx?$/.test(file))
    .flatMap((file) => upwardImports(join(source, file))),
];
for (const fault of faults) console.error(`${fault} (docs/architecture.md, Layout)`);
process.exitCode = faults.length > 0 ? 1 : 0;
