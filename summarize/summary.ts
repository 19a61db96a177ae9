import { SECOND } from '../events/time.js';
import { Moments, type MomentsData } from './moments.js';
import { Sketch } from './sketch.js';
import type { Work } from './work.js';

/** A summary as plain data, for storing. */
export type SummaryData = {
  [Name in keyof Summary as Summary[Name] extends number ? Exclude<Name, 'count'> : never]: number;
} & {
  duration: MomentsData;
  value: MomentsData;
  sketch: string;
};

/** One window of one series. The library and the collector both accumulate into this. Times are in microseconds. */
export class Summary {
  readonly duration = new Moments();
  readonly value = new Moments();
  sketch = new Sketch();
  errors = 0;
  /** Starts that will never have an end. */
  unfinished = 0;
  unmatchedEnds = 0;
  // These four cover the spans that have a value and took time: a zero duration enters no ratio.
  ratioCount = 0;
  /** Σ value ÷ duration, per second. */
  ratioSum = 0;
  ratioValue = 0;
  ratioDuration = 0;
  firstStart = Infinity;
  lastEnd = -Infinity;
  /** The time that spans spent inside this window, added up. */
  busy = 0;
  /** Readings that do not follow on from the one before. */
  gaps = 0;
  // How many spans were open at `openAt`, and when the oldest of them began. Only the library reports these.
  open = 0;
  openSince = Infinity;
  openAt = -Infinity;

  static from(data: SummaryData): Summary | undefined {
    const sketch = Sketch.decode(data.sketch);
    if (!sketch) return undefined;
    const summary = new Summary();
    summary.sketch = sketch;
    summary.mergeFigures(data);
    return summary;
  }

  get count(): number {
    return this.duration.count;
  }

  /** Σ value ÷ Σ duration, per second: how fast the work went while there was any. */
  get rate(): number | undefined {
    return this.ratioCount > 0 ? (this.ratioValue * SECOND) / this.ratioDuration : undefined;
  }

  /** In seconds. */
  get meanDuration(): number | undefined {
    return this.count > 0 ? this.duration.sum / this.count / SECOND : undefined;
  }

  /** Of the durations, `share` being from 0 to 1. */
  percentile(share: number): number | undefined {
    const estimate = this.sketch.percentile(share);
    return estimate === undefined ? undefined : Math.min(Math.max(estimate, this.duration.min), this.duration.max);
  }

  /** Adds a span that ended in this window. */
  add({ start, end, value, failed, busyFrom }: Work): void {
    const duration = end - start;
    this.duration.add(duration);
    this.sketch.add(duration);
    this.busy += start < busyFrom ? end - busyFrom : duration;
    if (start < this.firstStart) this.firstStart = start;
    if (end > this.lastEnd) this.lastEnd = end;
    if (failed) this.errors++;
    this.addValue(value, duration);
  }

  /** A value that came about over `duration`, which is 0 if that is not known. NaN is no value. */
  addValue(value: number, duration: number): void {
    if (Number.isNaN(value)) return;
    this.value.add(value);
    if (duration === 0) return;
    this.ratioCount++;
    this.ratioSum += (value * SECOND) / duration;
    this.ratioValue += value;
    this.ratioDuration += duration;
  }

  merge(other: Summary): void {
    this.sketch.merge(other.sketch);
    this.mergeFigures(other);
  }

  toData(): SummaryData {
    return { ...this, duration: { ...this.duration }, value: { ...this.value }, sketch: this.sketch.encode() };
  }

  private mergeFigures(other: Omit<SummaryData, 'sketch'>): void {
    this.duration.merge(other.duration);
    this.value.merge(other.value);
    this.errors += other.errors;
    this.unfinished += other.unfinished;
    this.unmatchedEnds += other.unmatchedEnds;
    this.ratioCount += other.ratioCount;
    this.ratioSum += other.ratioSum;
    this.ratioValue += other.ratioValue;
    this.ratioDuration += other.ratioDuration;
    this.busy += other.busy;
    this.gaps += other.gaps;
    this.firstStart = Math.min(this.firstStart, other.firstStart);
    this.lastEnd = Math.max(this.lastEnd, other.lastEnd);
    // Open spans are a level, not a flow: a later reading replaces an earlier one, and those of one moment add up.
    if (other.openAt > this.openAt) [this.open, this.openSince, this.openAt] = [0, Infinity, other.openAt];
    if (other.openAt === this.openAt) {
      this.open += other.open;
      this.openSince = Math.min(this.openSince, other.openSince);
    }
  }
}
