import { INPUT_DROPS } from '../events/drops.js';
import { plural } from '../events/text.js';

/** Each thing that can be lost, wrong or cut by a limit, and how to say so. */
const NOTES: Record<string, (count: number) => string> = {
  lostAtSource: (n) => `${plural(n, 'event')} never left the service, which reported the loss`,
  ...INPUT_DROPS,
  badFrames: (n) => `${plural(n, 'frame')} could not be decoded`,
  setAside: (n) => `${plural(n, 'record')} in Kafka could not be decoded; the view set_aside has them`,
  lostReplays: (n) =>
    `${plural(n, 'time')}, Kafka no longer had what a worker needed to rebuild its open windows and spans`,
  repartitioned: (n) =>
    `${plural(n, 'time')}, kafka.partitions was changed; the hosts that moved learned their baselines anew`,
  damagedJournalBytes: (n) => `${plural(n, 'byte')} of the journal were torn or damaged`,
  badSummary: (n) => `${plural(n, 'summary event')} could not be read`,
  badReading: (n) => `${plural(n, 'reading')} had an unknown gl.kind, or no number as value`,
  badValue: (n) => `${plural(n, 'span')} had a value that is not a number up to 1e100, and counted as having none`,
  negativeDuration: (n) => `${plural(n, 'span')} ended before starting, and counted as taking no time`,
  evictedSpans: (n) =>
    `${plural(n, 'open span')} made room for newer ones and counted as unfinished; see limits.openSpans`,
  overflowed: (n) =>
    `${plural(n, 'span or reading', 'spans and readings')} went into the overflow series; see limits.series`,
  busyTimeCut: (n) => `${plural(n, 'span')} reached back too many windows for all the busy time to be shared out`,
  ruleLimit: (n) =>
    `${plural(n, 'time')}, a rule could not follow one more subject, since 100,000 were followed already`,
  lateForRule: (n) => `${plural(n, 'window')} came too late, or dated too far ahead, for a rule across hosts`,
  expiredMessages: (n) => `${plural(n, 'alert message')} waited 30 days for a route, and will not be sent`,
  deletedEarly: (n) => `${plural(n, 'row')} of the archive went before their time; see retention.size`,
  influxExpired: (n) => `${plural(n, 'update')} for InfluxDB went with retention before being sent`,
  influxRefused: (n) => `InfluxDB refused ${plural(n, 'point')}, which will not be sent again`,
};

export const DROP_REASONS = Object.keys(NOTES);

/** A sentence for each counter that tells of something lost or wrong. */
export function describeCounters(counters: Iterable<readonly [string, number]>): string[] {
  return [...counters].flatMap(([name, count]) => (count > 0 && Object.hasOwn(NOTES, name) ? NOTES[name](count) : []));
}
