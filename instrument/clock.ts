import { performance } from 'node:perf_hooks';
import { MILLISECOND } from '../events/time.js';

/** A smaller difference from the wall clock is taken for the jitter of reading two clocks. */
const LEAST_STEP = 50 * MILLISECOND;

const { hrtime } = process;

/** In whole microseconds. This is the cheapest of Node's clocks, and the compiler does away with the array. */
function monotonic(): number {
  const time = hrtime();
  return time[0] * 1e6 + ((time[1] / 1000) | 0);
}

/** Wall time that is read off the monotonic clock, so that it moves only when it is told to step. */
export class Clock {
  private offset = Math.round((performance.timeOrigin + performance.now()) * MILLISECOND) - monotonic();

  now(): number {
    return monotonic() + this.offset;
  }

  /** How far the wall clock has been set, or has run during a sleep, since the last step; 0 if hardly at all. */
  drift(): number {
    // The wall clock is read between two readings, in case the thread is descheduled in the middle.
    const [before, wall, after] = [this.now(), Date.now() * MILLISECOND, this.now()];
    return wall < before - LEAST_STEP || wall > after + LEAST_STEP ? wall - after : 0;
  }

  step(by: number): void {
    this.offset += by;
  }
}
