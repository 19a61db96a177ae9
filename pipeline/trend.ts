import type { Summary } from '../summarize/summary.js';
import type { Metric } from '../events/units.js';

const MAX_BUCKETS = 512;

/** Value and duration of the spans that have a rate, then duration and count of all. */
type Sums = [number, number, number, number];

/** One activity's figures over time, in bounded memory: buckets double in length as the log grows. */
export class Trend {
  private buckets = new Map<number, Sums>();

  constructor(private length: number) {}

  add(time: number, summary: Summary): void {
    this.addSums(this.buckets, Math.floor(time / this.length), [
      summary.ratioValue,
      summary.ratioDuration,
      summary.duration.sum,
      summary.count,
    ]);
    while (this.buckets.size > MAX_BUCKETS) {
      const merged = new Map<number, Sums>();
      for (const [index, sums] of this.buckets) this.addSums(merged, Math.floor(index / 2), sums);
      this.buckets = merged;
      this.length *= 2;
    }
  }

  /** The worst bucket in each of `cells` equal stretches, so that a short dip still shows. Undefined is a gap. */
  worst(metric: Metric, from: number, to: number, cells: number): (number | undefined)[] {
    const figures = new Array<number | undefined>(cells).fill(undefined);
    const cellAt = (time: number): number => ((time - from) / (to - from)) * cells;
    for (const [index, sums] of this.buckets) {
      const figure = metric === 'rate' ? sums[0] / sums[1] : sums[2] / sums[3];
      if (!Number.isFinite(figure)) continue;
      const last = Math.min(cells, Math.ceil(cellAt((index + 1) * this.length)));
      for (let cell = Math.max(0, Math.floor(cellAt(index * this.length))); cell < last; cell++) {
        figures[cell] = Math[metric === 'rate' ? 'min' : 'max'](figures[cell] ?? figure, figure);
      }
    }
    return figures;
  }

  private addSums(buckets: Map<number, Sums>, index: number, sums: Sums): void {
    const held = buckets.get(index);
    buckets.set(index, held ? (held.map((sum, i) => sum + sums[i]) as Sums) : sums);
  }
}
