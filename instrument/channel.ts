import { MODES, type Detail } from '../events/detail.js';
import type { WireShape } from '../events/frame-writer.js';
import { LEVELS, type Level } from '../events/model.js';

// Places in MODES.
export const OFF = 0;
export const SAMPLED = 2;
export const FULL = 3;

/** The switch that all call sites of one name and level share. */
export class Channel {
  /** An index into MODES. */
  mode = OFF;
  /** Events that sampling passed over in this window. */
  skipped = 0;
  /** Of the latest undeclared event. */
  lastShape: WireShape | undefined = undefined;
  private target = 0;
  private stride = 1;
  private countdown = 1;
  private seen = 0;
  private kept = 0;

  constructor(
    readonly name: string,
    readonly level: Level,
  ) {}

  apply({ mode, level, sample }: Required<Detail>): void {
    this.mode = LEVELS.indexOf(this.level) < LEVELS.indexOf(level) ? OFF : MODES.indexOf(mode);
    this.target = sample;
  }

  /** Whether to keep the next span or event, which would take this many events to write. */
  sample(events: number): boolean {
    this.seen += events;
    if (--this.countdown > 0) return false;
    this.kept += events;
    // The stride comes from the window before. Doubling it past the target keeps a burst from flooding this one.
    if (this.kept > this.target) this.stride *= 2;
    this.countdown = this.stride;
    return true;
  }

  nextWindow(): void {
    this.stride = Math.max(1, Math.ceil(this.seen / this.target));
    this.countdown = Math.min(this.countdown, this.stride);
    this.seen = this.kept = this.skipped = 0;
  }
}
