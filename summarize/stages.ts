import type { SeriesInfo } from './series.js';
import type { Work } from './work.js';

/** The activities that gridlog knows as the stages of a transfer. Any others that share a guid are the user's own. */
export const STAGES = {
  senderDisk: 'disk.read',
  send: 'network.write',
  receive: 'network.read',
  receiverDisk: 'disk.write',
} as const;

const KNOWN = new Set<string>(Object.values(STAGES));
export const isKnownStage = (activity: string): boolean => KNOWN.has(activity);

/** What the spans of one series in one transfer add up to. */
export interface Totals {
  count: number;
  errors: number;
  value: number;
  duration: number;
  firstStart: number;
  lastEnd: number;
}

export interface StageTotals extends Totals {
  /** Empty for known stages that name no transfer. Those of one host are taken together. */
  readonly guid: string;
  readonly series: SeriesInfo;
}

export const noTotals = (): Totals => ({
  count: 0,
  errors: 0,
  value: 0,
  duration: 0,
  firstStart: Infinity,
  lastEnd: -Infinity,
});

export function addTotals(sum: Totals, more: Totals): void {
  sum.count += more.count;
  sum.errors += more.errors;
  sum.value += more.value;
  sum.duration += more.duration;
  sum.firstStart = Math.min(sum.firstStart, more.firstStart);
  sum.lastEnd = Math.max(sum.lastEnd, more.lastEnd);
}

export function addSpanTo(sum: Totals, { start, end, value, failed }: Work): void {
  sum.count++;
  if (failed) sum.errors++;
  if (!Number.isNaN(value)) sum.value += value;
  sum.duration += end - start;
  if (start < sum.firstStart) sum.firstStart = start;
  if (end > sum.lastEnd) sum.lastEnd = end;
}

/** Stages that take turns add up to no more than the time that has passed. This leaves room for rounded times. */
const OVERLAP = 1.1;

/** Whether an activity's spans are put around the others, as one for the whole transfer is. Its time is then mostly theirs. */
export function wraps(activity: string, own: Totals, others: readonly Totals[]): boolean {
  if (others.length === 0 || isKnownStage(activity)) return false;
  let inside = 0;
  for (const { firstStart, lastEnd, duration } of others) {
    if (firstStart < own.firstStart || lastEnd > own.lastEnd) return false;
    inside += duration;
  }
  return (
    own.count === 1 || (own.duration >= inside && own.duration + inside > OVERLAP * (own.lastEnd - own.firstStart))
  );
}
