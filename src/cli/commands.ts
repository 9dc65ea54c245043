import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import type { CheckOptions } from './check.js';
import type { CompareOptions } from './compare.js';
import type { DemoOptions } from './demo.js';
import type { ExplainOptions } from './explain.js';
import { start } from './start.js';

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
  version: string;
};

// Each command's code is loaded only when it runs.
const program = new Command('vinz')
  .description(
    'Starts the gateway in place of a Spring Boot jar, war or module, or on the bootstrap.* and ' +
      'application.* files of a folder and its config/.',
  )
  .usage('[jar, module or folder] [--any.key=value]...')
  .version(version, '-V')
  .enablePositionalOptions()
  .allowUnknownOption()
  .allowExcessArguments()
  .action(() => start(program.args));

program
  .command('demo')
  .description('Runs the gateway with a registry, a config server and two services, all on loopback.')
  .option('--free-ports', 'take free ports in place of 6060, 7070, 8080, 9090, 9091 and 10000')
  .option('--config-dir <folder>', "use a copy of the demo's config/ folder")
  .action(async (options: DemoOptions) => (await import('./demo.js')).demo(options));

function inspecting(name: string, usage: string, description: string): Command {
  return program
    .command(name)
    .usage(`${usage} [options] [--any.key=value]...`)
    .description(description)
    .option('--json', 'print JSON')
    .option('--remote', 'also ask the Config Server, Eureka or Nacos')
    .allowUnknownOption();
}

inspecting(
  'check',
  '[jar, module, folder or file]',
  'Shows the routes and limits that a configuration gives, and its mistakes. Exits 1 on errors.',
).action(async (options: CheckOptions, command: Command) =>
  (await import('./check.js')).check(command.args, options),
);

inspecting(
  'explain',
  '<method> <path> [jar, module, folder or file]',
  'Shows what would happen to one request, and sends nothing.',
)
  .option(
    '-H, --header <header>',
    'a header of the request, as "Name: value"',
    (header: string, earlier: string[] | undefined) => [...(earlier ?? []), header],
  )
  .action(async (options: ExplainOptions, command: Command) =>
    (await import('./explain.js')).explain(command.args, options),
  );

inspecting(
  'migrate',
  '<jar or module> <folder>',
  'Writes a folder that runs without the jar, with a filter to fill in for each Java one, and a checklist.',
).action(async (options: CheckOptions, command: Command) =>
  (await import('./migrate.js')).migrate(command.args, options),
);

const repeatable = (value: string, earlier: string[] | undefined): string[] => [...(earlier ?? []), value];

inspecting(
  'compare',
  '<old URL> <new URL> [jar, module, folder or file]',
  'Sends the same requests to two gateways, and shows where the replies differ. Exits 1 if any do.',
)
  .option(
    '--requests <file>',
    'an access log, a HAR file or a list of paths; without it, each route is tried',
  )
  .option('-H, --header <header>', 'a header for every request, as "Name: value"', repeatable)
  .option('--methods <list>', 'also send requests with these methods, once to each gateway')
  .option('--ignore <name>', 'a header or JSON field that may differ', repeatable)
  .option('--insecure', 'accept any TLS certificate')
  .option('--rate <number>', 'requests in a second to each gateway (default: 20)')
  .option('--concurrency <number>', 'requests that are compared at once (default: 1)')
  .option('--timeout <seconds>', 'how long a reply may take (default: 30)')
  .option('--max-body <megabytes>', 'how much of a body is compared (default: 10)')
  .option('--max-requests <number>', 'how many different requests are compared (default: 100000)')
  .action(async (options: CompareOptions, command: Command) =>
    (await import('./compare.js')).compare(command.args, options),
  );

export async function runCommand(args: readonly string[]): Promise<void> {
  // A bare --version asks for the version wherever it stands. With a value, as in `--version=2`, it sets a
  // property.
  await program.parseAsync(args.includes('--version') ? ['-V'] : args, { from: 'user' });
}
