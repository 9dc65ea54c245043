// Runs the commands that a page shows. `npm test` needs Node alone, so curl and grep are played here and no
// shell is used.
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { expect } from 'chai';
import { VINZ, run } from '../support/command.js';
import { eventually } from '../support/wait.js';

const CURL_OPTIONS = {
  include: { short: 'i', type: 'boolean' },
  silent: { short: 's', type: 'boolean' },
  user: { short: 'u', type: 'string' },
  request: { short: 'X', type: 'string' },
};

/**
 * Matches all of an output. A `…` stands for any text within a line, and a line of only `…` for any lines.
 */
function patternOf(shown) {
  const escaped = (line) => line.replaceAll(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const lines = shown
    .split('\n')
    .map((line) => (line === '…' ? '(?:.*\\n)*' : `${escaped(line).replaceAll('…', '.*')}\\n`));
  return new RegExp(`^${lines.join('')}$`);
}

function expectOutput(output, { command, shown }) {
  expect(`${output.trimEnd()}\n`, `$ ${command}\n${output}`).to.match(patternOf(shown));
}

const wordsOf = (command) => command.match(/'[^']*'|\S+/g).map((word) => word.replace(/^'(.*)'$/, '$1'));

async function curl(args) {
  const { values, positionals } = parseArgs({ args, options: CURL_OPTIONS, allowPositionals: true });
  const { hostname, port, pathname, search } = new URL(positionals[0]);
  expect(hostname).to.equal('localhost');
  const call = request({
    host: '127.0.0.1',
    port,
    path: pathname + search,
    method: values.request,
    auth: values.user,
    agent: false,
  });
  const [reply] = await once(call.end(), 'response');
  const body = await text(reply);
  if (!values.include) return body;
  const lines = [`HTTP/${reply.httpVersion} ${reply.statusCode} ${reply.statusMessage}`];
  for (let i = 0; i < reply.rawHeaders.length; i += 2)
    lines.push(`${reply.rawHeaders[i]}: ${reply.rawHeaders[i + 1]}`);
  return [...lines, '', body].join('\n');
}

/** The reader's terminals, which are all in one folder. */
export class Terminal {
  #servers = new Map();

  constructor(folder) {
    this.folder = folder;
  }

  /** Runs a command, and checks that it prints what the page shows. */
  async type(step) {
    const [command, search] = step.command.split(' | grep ');
    const words = wordsOf(command);
    const env = {};
    while (/^[A-Z_]+=/.test(words[0])) {
      const [name, value] = words.shift().split('=');
      env[name] = value;
    }
    const [program, ...args] = words;
    if (program === 'node') return this.#startServer([process.execPath, ...args], env, step);
    if (program === 'vinz' && args.length === 0) return this.#startServer(VINZ, env, step);

    const lines = (await this.#outputOf(program, args, env)).split('\n');
    const found = search === undefined ? lines : lines.filter((line) => line.includes(wordsOf(search)[0]));
    return expectOutput(found.join('\n'), step);
  }

  async #outputOf(program, args, env) {
    switch (program) {
      case 'mkdir':
        mkdirSync(join(this.folder, args[0]));
        return '';
      case 'cd':
        this.folder = join(this.folder, args[0]);
        return '';
      case 'curl':
        return curl(args);
      case 'vinz': {
        const { code, stdout, stderr } = await run([...VINZ, ...args], { cwd: this.folder, env }).exited;
        expect(code, stdout + stderr).to.equal(0);
        return stdout + stderr;
      }
      default:
        throw new Error(`The docs' tests cannot run ${program}`);
    }
  }

  /** Starts a program that keeps running. If it runs already, it gets a Ctrl-C first. */
  async #startServer(command, env, step) {
    const name = command.join(' ');
    const earlier = this.#servers.get(name);
    earlier?.child.kill('SIGINT');
    await earlier?.exited;
    const server = run(command, { cwd: this.folder, env });
    this.#servers.set(name, server);
    await eventually(() => expectOutput(server.output.stdout + server.output.stderr, step), 30_000);
  }
}
