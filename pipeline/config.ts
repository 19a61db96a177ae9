import { existsSync } from 'node:fs';
import type { RouteConfig } from '../alert/routes.js';
import { InputError } from '../events/errors.js';
import { readBytes } from '../ingest/bytes.js';
import { readLines } from '../ingest/lines.js';
import { DEFAULT_SETTINGS, type Settings } from './settings.js';

const DEFAULT_FILE = 'gridlog.yaml';

export interface Config {
  readonly settings: Settings;
  readonly routes: readonly RouteConfig[];
}

/** Reads the file that is named, or else gridlog.yaml in the working folder if there is one. */
export async function loadConfig(named?: string): Promise<Config> {
  const file = named ?? DEFAULT_FILE;
  if (named === undefined && !existsSync(file)) return { settings: DEFAULT_SETTINGS, routes: [] };
  const content = await readBytes(file, (cause) => {
    throw new InputError(`${file}: ${cause}`);
  });
  let text = '';
  for await (const lines of readLines(content)) text += lines.map((line) => `${line}\n`).join('');
  const { parseConfig } = await import('./config-parser.js');
  return parseConfig(text, file);
}
