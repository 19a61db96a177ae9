import type { AddedDetector } from '../detect/added.js';
import { patternFormat } from '../events/formats/pattern.js';
import type { Logs } from '../ingest/log-set.js';
import type { Reading } from '../ingest/reading.js';
import type { Config } from './config.js';
import type { Plugins } from './plugins.js';
import type { Settings } from './settings.js';

/** A run of the engine on files. */
export interface Job {
  readonly logs: Logs;
  readonly settings: Settings;
  readonly detectors?: readonly AddedDetector[];
  readonly workloads?: Config['workloads'];
}

export const given = <Flags extends object>(flags: Flags): Partial<Flags> =>
  Object.fromEntries(Object.entries(flags).filter(([, value]) => value !== undefined)) as Partial<Flags>;

/** A flag outranks the configuration. */
export function readingOf({ conventions, formats }: Config, plugins: Plugins, flags: Reading): Reading {
  return { ...conventions, ownFormats: [...formats.map(patternFormat), ...plugins.formats], ...given(flags) };
}
