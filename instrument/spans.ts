import { randomBytes } from 'node:crypto';
import { EVENT_HEAD_BYTES, type WireType } from '../events/frame-writer.js';
import type { Value } from '../events/model.js';
import { SECOND } from '../events/time.js';
import { putInt64 } from '../events/wire.js';
import { summaryValues } from '../summarize/summary-event.js';
import { Summary } from '../summarize/summary.js';
import { FULL, SAMPLED } from './channel.js';
import { MAX_OPEN_SPANS, OpenSpans } from './open-spans.js';
import type { Recorder, WindowListener } from './recorder.js';
import type { Scope } from './scope.js';
import { Variant, type SpanEvents } from './span-events.js';

// What a span does when it ends follows from these, set when it starts, so it keeps the mode it started in.
const SUMMED = 1;
const WRITTEN = 2;
const WRITE_IF_FAILED = 4;
/** The wall clock was set while it was open, so its events' times do not give its duration. */
const STEPPED = 8;

/** Past this many, summaries are written before their window ends. They are deltas, so nothing changes. */
const MAX_PENDING = 4096;
/** How many windows of a blocked event loop are filled in afterwards for the spans that were open. */
const MAX_MISSED_WINDOWS = 600;

/** One activity as one logger or child uses it. */
export class Site {
  /** Valid while `epoch` is that of the pending summaries. */
  summary: Summary | undefined = undefined;
  epoch = -1;
  private types: WireType[] | undefined = undefined;

  constructor(
    readonly events: SpanEvents,
    readonly scope: Scope,
  ) {}

  type(variant: number): WireType {
    return ((this.types ??= [])[variant] ??= this.scope.newType(this.events.shape(variant)));
  }
}

/** Starts and ends spans, and keeps their summaries. */
export class Spans implements WindowListener {
  readonly open = new OpenSpans<Site>();
  private readonly pending = new Map<string, { site: Site; summary: Summary }>();
  private epoch = 0;
  // Numbers start at random, so that two processes on one host do not take each other's starts.
  private nextNumber = randomBytes(6).readUIntLE(0, 6);

  constructor(private readonly recorder: Recorder) {
    recorder.listeners.add(this);
  }

  /** Returns the span's handle. */
  start(site: Site, time: number): number {
    const { open } = this;
    if (open.size === MAX_OPEN_SPANS) this.makeRoom(time);
    const { channel } = site.events;
    let flags = SUMMED;
    if (channel.mode === FULL) flags = WRITTEN;
    else if (channel.mode === SAMPLED) flags |= channel.sample(2) ? WRITTEN : WRITE_IF_FAILED;
    const slot = open.open(site, time, flags);
    if (flags & WRITTEN) this.writeStart(site, slot);
    return open.handleOf(slot);
  }

  /** The value is NaN if there is none, and the error undefined unless it failed. */
  end(slot: number, time: number, value: number, error: string | undefined): void {
    const { open } = this;
    const site = open.owners[slot] as Site;
    const flags = open.flags[slot];
    if (flags & SUMMED) {
      const summary = site.epoch === this.epoch ? (site.summary as Summary) : this.summaryFor(site, time);
      summary.add(open.times[slot], time, value, error !== undefined, this.recorder.openedAt);
    }
    if (flags & WRITTEN || (flags & WRITE_IF_FAILED && error !== undefined))
      this.writeEnd(site, slot, time, value, error);
    open.close(slot);
  }

  abandon(slot: number, time: number): void {
    const { open, recorder } = this;
    const [site, flags] = [open.owners[slot] as Site, open.flags[slot]];
    if (flags & SUMMED) this.summaryFor(site, time).unfinished++;
    const variant = Variant.end | Variant.abandoned | (flags & SUMMED ? Variant.counted : 0);
    if (flags & WRITTEN) recorder.write(site.type(variant), time, [open.numbers[slot]]);
    open.close(slot);
  }

  abandonAll(): void {
    const time = this.recorder.now();
    for (const slot of this.open.slots()) this.abandon(slot, time);
  }

  closeWindow(time: number, next: number): void {
    const { open, recorder } = this;
    const summed = open.slots().filter((slot) => open.flags[slot] & SUMMED);
    this.writeSummaries(summed, recorder.openedAt, time, recorder.stampFor(time));
    const missed = summed.length > 0 ? Math.floor((next - time) / recorder.window) : 0;
    for (let window = Math.max(0, missed - MAX_MISSED_WINDOWS); window < missed; window++) {
      const from = time + window * recorder.window;
      this.writeSummaries(summed, from, from + recorder.window, from + recorder.window - 1);
    }
    open.forgetOwners();
  }

  clockStepped(by: number): void {
    for (const slot of this.open.slots()) {
      this.open.times[slot] += by;
      this.open.flags[slot] |= STEPPED;
    }
  }

  private writeStart(site: Site, slot: number): void {
    const { open } = this;
    const { writer } = this.recorder;
    const type = site.type(open.flags[slot] & SUMMED ? Variant.counted : Variant.start);
    putInt64(
      writer.view,
      writer.begin(type, open.times[slot], EVENT_HEAD_BYTES + 8),
      (open.numbers[slot] = this.nextNumber++),
    );
  }

  private writeEnd(site: Site, slot: number, time: number, value: number, error: string | undefined): void {
    const { open, recorder } = this;
    const flags = open.flags[slot];
    if (!(flags & WRITTEN)) this.writeStart(site, slot);
    const valued = !Number.isNaN(value);
    let variant = Variant.end | (valued ? Variant.valued : 0) | (flags & SUMMED ? Variant.counted : 0);
    if (error === undefined && !(flags & STEPPED)) {
      const { writer } = recorder;
      const at = writer.begin(site.type(variant), time, EVENT_HEAD_BYTES + (valued ? 16 : 8));
      putInt64(writer.view, at, open.numbers[slot]);
      if (valued) writer.view.setFloat64(at + 8, value, true);
      return;
    }
    const values: Value[] = valued ? [open.numbers[slot], value] : [open.numbers[slot]];
    if (error !== undefined) values.push(error);
    if (flags & STEPPED) values.push((time - open.times[slot]) / SECOND);
    variant |= (error === undefined ? 0 : Variant.failed) | (flags & STEPPED ? Variant.timed : 0);
    recorder.write(site.type(variant), time, values);
  }

  /** Children with the same fields share one summary. With no `time`, nothing is written early. */
  private summaryFor(site: Site, time?: number): Summary {
    if (site.epoch === this.epoch) return site.summary as Summary;
    if (time !== undefined && this.pending.size >= MAX_PENDING) this.writePending(time);
    const key = site.events.key + site.scope.key;
    let entry = this.pending.get(key);
    if (!entry) this.pending.set(key, (entry = { site, summary: new Summary() }));
    site.epoch = this.epoch;
    return (site.summary = entry.summary);
  }

  private writeSummaries(openSlots: readonly number[], from: number, to: number, stamp: number): void {
    for (const slot of openSlots) {
      const summary = this.summaryFor(this.open.owners[slot] as Site);
      const start = this.open.times[slot];
      summary.busy += to - Math.max(start, from);
      summary.open++;
      summary.openSince = Math.min(summary.openSince, start);
    }
    this.writePending(stamp);
  }

  private writePending(stamp: number): void {
    const { recorder } = this;
    for (const { site, summary } of this.pending.values()) {
      summary.openAt = stamp;
      recorder.write(site.scope.newType(site.events.summary(recorder.window)), stamp, summaryValues(summary));
      site.summary = undefined;
    }
    this.pending.clear();
    this.epoch++;
  }

  /** A service that forgets to end its spans must not grow without bound. */
  private makeRoom(time: number): void {
    const { times } = this.open;
    const oldest = this.open.slots().sort((a, b) => times[a] - times[b]);
    for (const slot of oldest.slice(0, MAX_OPEN_SPANS / 8)) this.abandon(slot, time);
    this.recorder.complain(`${MAX_OPEN_SPANS} spans are open at once; the oldest are counted as unfinished`);
  }
}
