import { plural } from '../events/text.js';

const NOTES: Record<string, (count: number) => string> = {
  negativeDuration: (n) => `${plural(n, 'span')} ended before starting, and counted as taking no time`,
  badValue: (n) => `${plural(n, 'span')} had a value that is not a number, and counted as having none`,
  badSummary: (n) => `${plural(n, 'summary event')} could not be read`,
  lostAtSource: (n) => `${plural(n, 'event')} never left the service, which reported the loss`,
  badFrames: (n) => `${plural(n, 'frame')} could not be decoded`,
  damagedJournalBytes: (n) => `${plural(n, 'byte')} of the journal were torn or damaged`,
  busyTimeCut: (n) => `${plural(n, 'span')} reached back too many windows for all the busy time to be shared out`,
  refusedConnections: (n) => `${plural(n, 'connection')} refused or cut off since the server started`,
};

/** A sentence for each counter that tells of something lost or wrong. */
export function describeCounters(counters: Iterable<readonly [string, number]>): string[] {
  return [...counters].flatMap(([name, count]) => (count > 0 && Object.hasOwn(NOTES, name) ? NOTES[name](count) : []));
}
