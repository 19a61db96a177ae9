import type { SeriesInfo } from '../../summarize/series.js';
import type { Summary } from '../../summarize/summary.js';

/**
 * What a baseline made of one window. A baseline adopts a lasting fall within minutes, and a rule that waits half an hour
 * must not. So a rule in trouble holds on to `expected` ÷ `scale`, the part that does not depend on the size of the work.
 */
export interface Expectation {
  readonly expected: number;
  readonly scale: number;
  readonly flagged: boolean;
}

/** A baseline that moves by this factor has adopted a shift. */
const JUMP = 1.15;
export const hasJumped = (from: number, to: number): boolean => Math.max(from / to, to / from) > JUMP;

export const NO_EXPECTATION: Expectation = { expected: NaN, scale: 1, flagged: false };

export interface RuleWindow {
  readonly series: SeriesInfo;
  readonly start: number;
  readonly summary: Summary;
  readonly expectation: Expectation;
  /** One that is late counts only towards the whole log. */
  readonly isOnTime: boolean;
}
