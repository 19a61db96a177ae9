import { MINUTE, SECOND } from '../events/time.js';

/** A step forward of more than this is a jump, which is believed only once it is sustained. */
export const MAX_STEP = MINUTE;
/** How many events in a row sustain a jump: one more than a misdated start and end. */
export const SUSTAINED = 3;
/** After this long without an event, a stream no longer holds back the others. */
const IDLE = 3 * SECOND;

/** How far in event time one stream has come. `now` is always the time of the latest tick. */
export class StreamClock {
  /** It follows events backwards too. That only delays the closing of windows, and undoes a small false step. */
  time = -Infinity;
  heardAt = -Infinity;
  /** The times of a jump that is not believed yet. */
  ahead: number[] = [];

  observe(time: number, now: number): void {
    this.heardAt = now;
    if (time <= this.time + MAX_STEP || Math.abs(time - now) <= MAX_STEP) {
      this.time = time;
      if (this.ahead.length > 0) this.ahead = [];
    } else this.noteJump(time);
  }

  private noteJump(time: number): void {
    if (this.ahead.push(time) < SUSTAINED) return;
    this.time = Math.min(...this.ahead);
    this.ahead.shift();
  }

  tick(now: number): void {
    if (this.heardAt === -Infinity) this.heardAt = now;
    if (this.ahead.length === 0 || !this.isIdle(now)) return;
    // Nothing came to contradict the jump, so it stands unless it leads into the future.
    this.time = Math.max(this.time, ...this.ahead.filter((time) => time <= now));
  }

  isIdle(now: number): boolean {
    return now - this.heardAt >= IDLE;
  }

  /** While a stream is silent, its time is taken to pass as the ticks do. */
  estimate(now: number): number {
    return now > this.heardAt ? this.time + (now - this.heardAt) : this.time;
  }
}
