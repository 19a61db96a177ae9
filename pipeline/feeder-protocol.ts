// What the server's thread and the feeder's say to each other.
import type { AlertChange } from '../alert/alerts.js';
import type { Route } from '../alert/routes.js';
import type { Location } from '../archive/database.js';
import type { InfluxTarget } from '../archive/influx/target.js';
import type { Retention } from '../archive/retention.js';
import type { Settings } from './settings.js';

export interface FeederConfig {
  /** The engine takes these from the journal, so that a replay meets them at the same place. */
  readonly settings: Settings;
  readonly routes: readonly Route[];
  /** The address that messages link to. Nothing is sent until it is known. */
  readonly page?: string;
  readonly retention: Retention;
  readonly influx?: InfluxTarget;
  readonly plugins: readonly string[];
}

export interface FeederOptions {
  readonly archive: Location;
  readonly journal: string;
  readonly journalId: string;
  readonly config: FeederConfig;
}

/** `stop` comes last, once the journal has taken its final frame. */
export type ToFeeder =
  { kind: 'durable'; position: number } | { kind: 'configure'; config: FeederConfig } | { kind: 'stop' };

export interface ArchiveReport {
  /** Over the archive's whole life. */
  readonly counters: Record<string, number>;
  readonly archiveBytes: number;
  /** By the id of their route: messages that are not delivered yet. */
  readonly waiting: Record<string, number>;
}

export interface EngineReport {
  readonly openSpans: number;
  readonly series: number;
  /** Of plug-ins' detectors. */
  readonly failures: readonly string[];
}

export type FeederReport = ArchiveReport & EngineReport;

export const NO_REPORT: FeederReport = {
  openSpans: 0,
  series: 0,
  counters: {},
  archiveBytes: 0,
  waiting: {},
  failures: [],
};

export function countOf(all: Iterable<unknown>): number {
  let count = 0;
  for (const each = all[Symbol.iterator](); !each.next().done;) count++;
  return count;
}

export type FromFeeder =
  /** The archive is open, or is away and will be waited for. */
  | { kind: 'ready' }
  | { kind: 'refused'; message: string }
  | { kind: 'warning'; message: string }
  | { kind: 'trouble'; cause: string | undefined }
  | { kind: 'alert'; change: AlertChange }
  | { kind: 'route'; name: string; cause: string | undefined; isLasting: boolean }
  /** `now` is the time of the last tick that was loaded, and `events` how many came since the message before. */
  | { kind: 'loaded'; position: number; now: number; events: number }
  | { kind: 'report'; report: FeederReport };
