import { inspect } from '../../dist/inspect/inspection.js';
import { reportOf } from '../../dist/inspect/report.js';
import { folderWith } from './files.js';

/** What `vinz check` finds in an application.properties, a line for each. */
export async function findings(text, env = {}, args = []) {
  const report = reportOf(
    await inspect({ path: folderWith({ 'application.properties': text }), args, env, remote: false }),
  );
  return report.findings.map(({ level, line, key, message }) => `${level} ${line} ${key}: ${message}`);
}
