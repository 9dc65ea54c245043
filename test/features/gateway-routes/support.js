import { stringify } from 'yaml';
import { inspect } from '../../../dist/inspect/inspection.js';
import { reportOf } from '../../../dist/inspect/report.js';
import { folderWith } from '../../support/files.js';
import { startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';

export const yamlOf = (routes, others = {}) => stringify({ 'spring.cloud.gateway': { routes, ...others } });

/** A route with no `uri` goes to `origin`. */
export async function startRoutes(routes, { gateway: others, keys, files, handle, ...extensions } = {}) {
  const origin = await startOrigin(handle);
  const fileOf = (list) => ({
    'application.yml': yamlOf(
      list.map((route) => ({ uri: origin.url, ...route })),
      others,
    ),
  });
  const gateway = await startGateway(keys, { files: { ...fileOf(routes), ...files }, ...extensions });
  return { ...gateway, origin, fileOf, last: () => origin.seen.at(-1) };
}

/** What `vinz check` says of an application.yml. */
export async function checked(text, files = {}) {
  const path = folderWith({ 'application.yml': text, ...files });
  const report = reportOf(await inspect({ path, args: [], env: {}, remote: false }));
  return { ...report, said: report.findings.map(({ level, message }) => `${level} ${message}`).join('\n') };
}
