import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { afterTest } from '../support/clean-up.js';

/**
 * A page in headless Chromium, from PATH or the CHROMIUM variable. `faults` collects script errors and
 * breaches of the page's policy.
 */
export async function openPage(options) {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({
    executablePath,
    args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost'],
  });
  afterTest(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 }, ...options });
  const faults = [];
  page.setDefaultTimeout(15_000);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on(
    'console',
    (message) => /Content Security Policy|Trusted/.test(message.text()) && faults.push(message.text()),
  );
  return { page, faults };
}
