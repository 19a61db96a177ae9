import { DAY, windowStart } from '../events/time.js';
import type { Accumulator } from './accumulator.js';
import type { Start } from './open-group.js';
import type { Series } from './series.js';
import type { Presence } from './summarizer-types.js';
import type { Windows } from './windows.js';

/** A start whose end was lost must not keep its series busy for good. A longer span gets the rest when it ends. */
const MAX_CREDIT = DAY;

/** Credits busy time to spans while they are open, for as long as their sender is connected. */
export class OpenTime {
  connected = new Set<string>();

  constructor(
    private readonly windows: Windows,
    private readonly accumulator: Accumulator,
    private readonly seriesOf: (start: Start) => Series,
  ) {}

  notePresence({ connected = [], disconnected = [], after }: Presence): void {
    if (after === 'start') this.connected.clear();
    for (const stream of connected) this.connected.add(stream);
    for (const stream of disconnected) this.connected.delete(stream);
  }

  credit(starts: Iterable<Start>): void {
    const { windows } = this;
    // The spans of one series mostly gain the same stretch, which is then added once.
    const stretches = new Map<Series, { from: number; to: number; spans: number }>();
    for (const start of starts) {
      if (!this.connected.has(start.stream) || start.busyTo - start.time >= MAX_CREDIT) continue;
      const watermark = windows.stream(start.stream, start.host).clock.estimate(windows.now) - windows.lateness;
      if (!(watermark > start.busyTo) || watermark - start.time > 2 * MAX_CREDIT) continue;
      const series = this.seriesOf(start);
      const [from, to] = [start.busyTo, windowStart(watermark, series.info.step)];
      if (to <= from) continue;
      [start.busyTo, start.busyIn] = [to, series.info.key];
      const same = stretches.get(series);
      if (!same) stretches.set(series, { from, to, spans: 1 });
      else if (same.from === from && same.to === to) same.spans++;
      else this.accumulator.addBusy(series, from, to, 1);
    }
    for (const [series, { from, to, spans }] of stretches) this.accumulator.addBusy(series, from, to, spans);
  }
}
