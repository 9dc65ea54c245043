import { join } from 'node:path';
import express, { type Express } from 'express';
import type { Logger } from 'pino';
import { sendErrorReply } from '../common/error-reply.js';
import { messageOf } from '../common/errors.js';
import { EXTENSIONS, readConfigFile } from '../config/sources/read-file.js';

const FILE_NAME = /^[\w.-]+$/;

/**
 * Speaks Spring Cloud Config's protocol, from the `<name>[-<profile>].*` files of a folder. Any label gives
 * the files as they are now.
 */
export function configServer(folder: string, log: Logger): Express {
  return express().get('/:name/:profiles{/:label}', (request, response) => {
    const { name, label = null } = request.params;
    const profiles = request.params.profiles.split(',');
    const withOrigins = request.headers.accept?.includes('config-server.v2') ?? false;
    const files = [...profiles.toReversed().map((profile) => `${name}-${profile}`), name].flatMap((base) =>
      EXTENSIONS.map((extension) => base + extension),
    );
    try {
      const propertySources = files
        .filter((file) => FILE_NAME.test(file))
        .flatMap((file) => readConfigFile(join(folder, file), file).toReversed())
        .map((source) => {
          const entries = Array.from(source.properties(), ({ key, value, origin }) => [
            key,
            withOrigins ? { value, origin: `${origin.source} - ${origin.line}:1` } : value,
          ]);
          return { name: source.name, source: Object.fromEntries(entries) as unknown };
        });
      response.json({ name, profiles, label, version: null, state: null, propertySources });
    } catch (error) {
      log.error(`config-server: ${messageOf(error)}`);
      sendErrorReply(response, { status: 500, message: messageOf(error) });
    }
  });
}
