// Times never cross a call here, but are read from `recorder.time` and the slots: a fractional or large number
// that is passed to a function which was not inlined is boxed, and that would cost as much as the rest.
import { randomBytes } from 'node:crypto';
import { EVENT_HEAD_BYTES } from '../events/frame-writer.js';
import type { Value } from '../events/model.js';
import { SECOND } from '../events/time.js';
import { putInt64 } from '../events/wire.js';
import { FULL, SAMPLED } from './channel.js';
import { MAX_OPEN_SPANS, OpenSpans } from './open-spans.js';
import type { Recorder, WindowListener } from './recorder.js';
import type { Site } from './site.js';
import { Variant } from './span-events.js';
import { Tallies } from './tallies.js';
import { amountOf } from './values.js';

// What a span does when it ends follows from these, set when it starts, so it is counted once whatever the mode is by then.
const SUMMED = 1;
const WRITTEN = 2;
const WRITE_IF_FAILED = 4;
/** The wall clock was set while it was open, so its events' times do not give its duration. */
const STEPPED = 8;

/** How many windows of a blocked event loop are filled in afterwards for the spans that were open. */
const MAX_MISSED_WINDOWS = 600;
const MAX_MISSED_SUMMARIES = 10_000;

/** Starts and ends spans. */
export class Spans implements WindowListener {
  private readonly open = new OpenSpans<Site>();
  private readonly tallies: Tallies;
  // Numbers start at random, so that two processes on one host do not take each other's starts.
  private nextNumber = randomBytes(6).readUIntLE(0, 6);

  constructor(private readonly recorder: Recorder) {
    this.tallies = new Tallies(recorder);
    recorder.listeners.add(this);
  }

  /** Returns the span's handle. */
  start(site: Site): number {
    const { open, recorder } = this;
    recorder.readClock();
    if (open.size === MAX_OPEN_SPANS) this.makeRoom();
    const { channel } = site.events;
    let flags = SUMMED;
    if (channel.mode === FULL) flags = WRITTEN;
    else if (channel.mode === SAMPLED) flags |= channel.sample(2) ? WRITTEN : WRITE_IF_FAILED;
    const slot = open.open(site, flags);
    open.times[slot] = recorder.time;
    if (flags & WRITTEN) this.writeStart(site, slot);
    return open.handleOf(slot);
  }

  /** `error` is undefined unless it failed. */
  end(handle: number, given: unknown, error: string | undefined): void {
    const { open, recorder, tallies } = this;
    // The clock is read first, since a window that closes may run the service's own callbacks.
    recorder.readClock();
    const slot = open.slotOf(handle);
    if (slot < 0) return;
    const site = open.owners[slot] as Site;
    const flags = open.flags[slot];
    if (flags & SUMMED) {
      const at = tallies.note(site, error !== undefined);
      tallies.ledger[at] = open.times[slot];
      tallies.ledger[at + 1] = recorder.time;
      tallies.ledger[at + 2] = amountOf(given);
    }
    // Full mode may have come meanwhile. A job's only span begins before the collector can ask for it.
    if (flags & WRITTEN || (flags & WRITE_IF_FAILED && error !== undefined) || site.events.channel.mode === FULL)
      this.writeEnd(site, slot, given, error);
    open.close(slot);
  }

  abandon(handle: number): void {
    this.recorder.readClock();
    const slot = this.open.slotOf(handle);
    if (slot >= 0) this.giveUp(slot);
  }

  abandonAll(): void {
    this.recorder.readClock();
    for (const slot of this.open.slots()) this.giveUp(slot);
  }

  closeWindow(time: number, next: number): void {
    const { open, recorder } = this;
    const summed = open.slots().filter((slot) => open.flags[slot] & SUMMED);
    this.writeSummaries(summed, recorder.openedAt, time, recorder.stampFor(time));
    const missed = summed.length > 0 ? Math.floor((next - time) / recorder.window) : 0;
    const filled = Math.min(missed, MAX_MISSED_WINDOWS, Math.ceil(MAX_MISSED_SUMMARIES / summed.length));
    for (let window = missed - filled; window < missed; window++) {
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
    open.numbers[slot] = this.nextNumber++;
    writer.time = open.times[slot];
    putInt64(writer.view, writer.begin(type, EVENT_HEAD_BYTES + 8), open.numbers[slot]);
  }

  private writeEnd(site: Site, slot: number, given: unknown, error: string | undefined): void {
    const { open, recorder } = this;
    const flags = open.flags[slot];
    if (!(flags & WRITTEN)) this.writeStart(site, slot);
    const value = amountOf(given);
    const valued = !Number.isNaN(value);
    let variant = Variant.end | (valued ? Variant.valued : 0) | (flags & SUMMED ? Variant.counted : 0);
    if (error === undefined && !(flags & STEPPED)) {
      const { writer } = recorder;
      writer.time = recorder.time;
      const at = writer.begin(site.type(variant), EVENT_HEAD_BYTES + (valued ? 16 : 8));
      putInt64(writer.view, at, open.numbers[slot]);
      if (valued) writer.view.setFloat64(at + 8, value, true);
      return;
    }
    const values: Value[] = valued ? [open.numbers[slot], value] : [open.numbers[slot]];
    if (error !== undefined) values.push(error);
    if (flags & STEPPED) values.push((recorder.time - open.times[slot]) / SECOND);
    variant |= (error === undefined ? 0 : Variant.failed) | (flags & STEPPED ? Variant.timed : 0);
    recorder.write(site.type(variant), recorder.time, values);
  }

  private giveUp(slot: number): void {
    const { open, recorder } = this;
    const [site, flags] = [open.owners[slot] as Site, open.flags[slot]];
    if (flags & SUMMED) this.tallies.countUnfinished(site);
    const variant = Variant.end | Variant.abandoned | (flags & SUMMED ? Variant.counted : 0);
    if (flags & WRITTEN) recorder.write(site.type(variant), recorder.time, [open.numbers[slot]]);
    open.close(slot);
  }

  private writeSummaries(openSlots: readonly number[], from: number, to: number, stamp: number): void {
    for (const slot of openSlots)
      this.tallies.countOpen(this.open.owners[slot] as Site, this.open.times[slot], from, to);
    this.tallies.write(stamp);
  }

  /** A service that forgets to end its spans must not grow without bound. */
  private makeRoom(): void {
    const { times } = this.open;
    const oldest = this.open.slots().sort((a, b) => times[a] - times[b]);
    for (const slot of oldest.slice(0, MAX_OPEN_SPANS / 8)) this.giveUp(slot);
    this.recorder.complain(`${MAX_OPEN_SPANS} spans are open at once; the oldest are counted as unfinished`);
  }
}
