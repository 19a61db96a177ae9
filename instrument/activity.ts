import type { Activity, Started } from './api.js';
import { OFF, type Channel } from './channel.js';
import type { Recorder } from './recorder.js';
import type { Site, Spans } from './spans.js';
import { textOf } from './values.js';

const NOT_STARTED = 0 as Started;

function amountOf(value: unknown): number {
  if (typeof value === 'number') return Number.isFinite(value) ? value : NaN;
  return typeof value === 'bigint' ? amountOf(Number(value)) : NaN;
}

export class TimedActivity implements Activity {
  private readonly channel: Channel;

  constructor(
    private readonly recorder: Recorder,
    private readonly spans: Spans,
    private readonly site: Site,
  ) {
    this.channel = site.events.channel;
  }

  start(): Started {
    if (this.channel.mode === OFF && !this.recorder.wakes(this.channel)) return NOT_STARTED;
    return this.spans.start(this.site, this.recorder.now()) as Started;
  }

  end(started: Started, value?: number | bigint): void {
    if (started === NOT_STARTED) return;
    // The clock is read first, since a window that closes may run the service's own callbacks.
    const time = this.recorder.now();
    const slot = this.spans.open.slotOf(started);
    if (slot >= 0) this.spans.end(slot, time, amountOf(value), undefined);
  }

  fail(started: Started, error: unknown = '', value?: number | bigint): void {
    if (started === NOT_STARTED) return;
    const [text, time] = [textOf(error), this.recorder.now()];
    const slot = this.spans.open.slotOf(started);
    if (slot >= 0) this.spans.end(slot, time, amountOf(value), text);
  }
}
