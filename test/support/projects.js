// Jars and modules to run Vinz on. test/real builds real ones.
import { join } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import { VINZ, portOf, run } from './command.js';
import { folderWith } from './files.js';
import { send } from './http.js';

function numbers(...fields) {
  return Buffer.concat(
    fields.map(([size, value]) => {
      const bytes = Buffer.alloc(8);
      bytes.writeBigUInt64LE(BigInt(value));
      return bytes.subarray(0, size);
    }),
  );
}

/** As in Boot, jars are stored and all else is deflated. `claims` gives false sizes, by name. */
export function zip(files, { isStored = (name) => name.endsWith('.jar'), zip64 = false, claims = {} } = {}) {
  const [entries, records] = [[], []];
  let offset = 0;
  for (const [text, content] of Object.entries(files)) {
    const [name, bytes] = [Buffer.from(text), Buffer.from(content)];
    const packed = isStored(text) ? bytes : deflateRawSync(bytes);
    const size = claims[text] ?? bytes.length;
    const start = numbers([2, 20], [2, 0x8_00], [2, isStored(text) ? 0 : 8], [4, 0], [4, crc32(bytes)]);
    const narrow = (value) => [4, zip64 ? 0xff_ff_ff_ff : value];
    const extra = zip64
      ? numbers([2, 1], [2, 24], [8, size], [8, packed.length], [8, offset])
      : Buffer.alloc(0);
    const lengths = numbers(narrow(packed.length), narrow(size), [2, name.length], [2, extra.length]);
    entries.push(Buffer.concat([Buffer.from('PK\x03\x04'), start, lengths, name, extra, packed]));
    records.push(
      Buffer.from('PK\x01\x02\x14\x00'),
      start,
      lengths,
      Buffer.alloc(10),
      numbers(narrow(offset)),
      name,
      extra,
    );
    offset += entries.at(-1).length;
  }
  const directory = Buffer.concat(records);
  const count = entries.length;
  const end64 = [
    Buffer.from('PK\x06\x06'),
    numbers([8, 44], [4, 0], [8, 0], [8, count], [8, count], [8, directory.length], [8, offset]),
    Buffer.from('PK\x06\x07'),
    numbers([4, 0], [8, offset + directory.length], [4, 1]),
  ];
  const end = numbers(
    [4, 0],
    [2, count],
    [2, count],
    [4, directory.length],
    [4, zip64 ? 0xff_ff_ff_ff : offset],
    [2, 0],
  );
  return Buffer.concat([...entries, directory, ...(zip64 ? end64 : []), Buffer.from('PK\x05\x06'), end]);
}

export const below = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [folder + name, content]));

/** The entries of a Boot jar. `libraries` has the files of each, by its name and version. */
export function bootFiles(classes, libraries = {}, bootVersion = '2.3.12.RELEASE') {
  const all = {
    [`spring-boot-${bootVersion}`]: {},
    'spring-security-crypto-5.3.9.RELEASE': {},
    ...libraries,
  };
  return {
    ...below('BOOT-INF/classes/', classes),
    ...Object.fromEntries(
      Object.entries(all).map(([name, files]) => [`BOOT-INF/lib/${name}.jar`, zip(files)]),
    ),
  };
}

export const bootJar = (...parts) => zip(bootFiles(...parts));

export const dependency = (coordinates, more = '') => {
  const [group, name] = coordinates.split(':');
  return `<dependency><groupId>${group}</groupId><artifactId>${name}</artifactId>${more}</dependency>`;
};

export const BOOT_PARENT = `<parent><groupId>org.springframework.boot</groupId>
  <artifactId>spring-boot-starter-parent</artifactId><version>2.3.12.RELEASE</version></parent>`;

export function pom({ name = 'edge', parent = BOOT_PARENT, dependencies = [], more = '' } = {}) {
  const all = [dependency('org.springframework.cloud:spring-cloud-starter-netflix-zuul'), ...dependencies];
  return `<?xml version="1.0"?><project xmlns="http://maven.apache.org/POM/4.0.0">${parent}
    <groupId>com.shop</groupId><artifactId>${name}</artifactId><version>1.2</version>
    <dependencies>${all.join('')}</dependencies>${more}</project>`;
}

export function zuulFilterSource(name, { type = 'pre', order = 3, inPackage = 'com.shop' } = {}) {
  return `package ${inPackage};
import com.netflix.zuul.ZuulFilter;
public class ${name} extends ZuulFilter {
  public String filterType() { return "${type}"; }
  public int filterOrder() { return ${order}; }
  public boolean shouldFilter() { return true; }
  public Object run() { return null; }
}`;
}

/** Runs `vinz` to its end in a folder, or in a new one with these files. */
export function vinzIn(folder, ...args) {
  return run([...VINZ, ...args], { cwd: typeof folder === 'string' ? folder : folderWith(folder) }).exited;
}

/** What `vinz check --json` gives, with a line for each finding. */
export async function checkIn(folder, ...args) {
  const { code, stdout } = await vinzIn(folder, 'check', '--json', ...args);
  const report = JSON.parse(stdout);
  const lines = report.findings.map(
    ({ level, file, line, key, message }) =>
      `${level} ${[file, line, key].filter(Boolean).join(':')}: ${message}`,
  );
  return { ...report, code, lines, text: lines.join('\n') };
}

export const ON_LOOPBACK = ['--server.port=0', '--server.address=127.0.0.1'];

export async function startIn(folder, ...args) {
  const cwd = typeof folder === 'string' ? folder : folderWith(folder);
  const running = run([...VINZ, ...args, ...ON_LOOPBACK], { cwd });
  const port = await portOf(running, 30_000);
  return {
    ...running,
    port,
    pathOf: (name) => join(cwd, name),
    call: (path, options) => send(port, path, options),
  };
}
