import { performance } from 'node:perf_hooks';
import { MILLISECOND } from '../events/time.js';

/** A smaller difference from the wall clock is taken for the jitter of reading two clocks. */
const LEAST_STEP = 50 * MILLISECOND;

const monotonic = (): number => Math.floor(performance.now() * MILLISECOND);

/** Wall time that is read off the monotonic clock, so that it moves only when it is told to step. */
export class Clock {
  private offset = Math.round(performance.timeOrigin * MILLISECOND);

  now(): number {
    return Math.floor(performance.now() * MILLISECOND) + this.offset;
  }

  /** How far the wall clock has been set, or has run during a sleep, since the last step; 0 if hardly at all. */
  drift(): number {
    // The wall clock is read between two readings, in case the thread is descheduled in the middle.
    const [before, wall, after] = [monotonic(), Date.now() * MILLISECOND, monotonic()];
    const ahead = wall - this.offset;
    return ahead < before - LEAST_STEP || ahead > after + LEAST_STEP ? ahead - after : 0;
  }

  step(by: number): void {
    this.offset += by;
  }
}
