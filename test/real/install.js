import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/command.js';
import { folderWith } from '../support/files.js';

// `npm run` describes the checkout in these variables, and a user's npm would not have them.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);
const npm = (cwd, ...args) =>
  execFileSync('npm', [...args, '--no-audit', '--no-fund', '--loglevel=error'], { cwd, env });

/** The path of a new tarball. */
export function packed() {
  const folder = folderWith();
  npm(ROOT, 'pack', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

/** A new project with these packages in it. */
export function installed(...specifiers) {
  const folder = folderWith({ 'package.json': '{ "private": true }' });
  npm(folder, 'install', ...specifiers);
  return { folder, vinz: join(folder, 'node_modules/.bin/vinz') };
}
