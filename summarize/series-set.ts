import { DAY } from '../events/time.js';
import { Series, seriesKey, type SeriesName, type SeriesState } from './series.js';

export const OVERFLOW_ACTIVITY = '(overflow)';
/** There is one for each kind and length of window. Past this many, further lengths become a day. */
const MAX_OVERFLOWS = 32;
/** Longer than a month, so that monthly jobs keep their baselines. */
const FORGET_AFTER = 40 * DAY;

/** All the series that are in use, up to a limit. */
export class SeriesSet {
  limit = Infinity;
  private readonly all = new Map<string, Series>();
  private readonly overflows = new Set<string>();

  /** Leaving out the overflow. */
  get size(): number {
    return this.all.size - this.overflows.size;
  }

  /** Past the limit, new series fold into one, so that totals stay right. */
  named(name: SeriesName, unit: string): Series {
    let key = seriesKey(name);
    if (this.size >= this.limit && !this.all.has(key)) {
      name = { ...name, activity: OVERFLOW_ACTIVITY, host: '', prog: '', labels: [] };
      if (this.overflows.size >= MAX_OVERFLOWS && !this.overflows.has(seriesKey(name)))
        name = { ...name, window: DAY, step: DAY };
      [key, unit] = [seriesKey(name), ''];
    }
    let series = this.all.get(key);
    if (!series) {
      // Spelt out, so that all have one hidden class.
      const { activity, host, prog, labels, window, step, kind } = name;
      this.add((series = new Series({ activity, host, prog, labels, window, step, kind, key, unit })));
    } else if (unit !== '' && series.info.unit === '') series.info = { ...series.info, unit };
    return series;
  }

  get(key: string): Series | undefined {
    return this.all.get(key);
  }

  /** Makes room for new ones. Returns the keys of those that it forgot. */
  forgetIdle(now: number): string[] {
    const idle = [...this.all.values()].filter(
      (series) => series.idleFor(now) > FORGET_AFTER && series.minutes.length === 0,
    );
    const keys = idle.map(({ info }) => info.key);
    for (const key of keys) for (const set of [this.all, this.overflows]) set.delete(key);
    return keys;
  }

  *save(): Generator<SeriesState> {
    for (const series of this.all.values()) yield series.save();
  }

  restore(state: Iterable<SeriesState>): void {
    for (const saved of state) this.add(Series.restore(saved));
  }

  private add(series: Series): void {
    const { key, activity } = series.info;
    this.all.set(key, series);
    if (activity === OVERFLOW_ACTIVITY && this.overflows.size < 2 * MAX_OVERFLOWS) this.overflows.add(key);
  }
}
