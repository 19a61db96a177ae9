import type { AnomalyKind, Detector } from '../detector.js';

/** One value of a gauge, with the figures that several detectors need. */
export interface Sample {
  /** In microseconds. */
  readonly time: number;
  /** The usual time from one value to the next. */
  readonly step: number;
  readonly value: number;
  /** The median of the latest values. */
  readonly median: number;
  /** The range that the values have kept to. */
  readonly lowest: number;
  readonly highest: number;
  /** The median size of the latest changes from one value to the next. */
  readonly jitter: number;
  /** A difference smaller than this is rounding. */
  readonly resolution: number;
  /** How far into its tail noise is expected to reach, in tail lengths. */
  readonly rarity: number;
  readonly sensitivity: number;
  /** Whether the value may be taken into what is held to be normal. */
  readonly learn: boolean;
  /** Whether it is among the first values, which are all taken to be normal. */
  readonly training: boolean;
  /** Whether an episode is open. */
  readonly troubled: boolean;
}

export interface GaugeDetector<State> extends Detector<Sample, State> {
  /** What an episode is called when this detector has the most evidence. */
  readonly kind: AnomalyKind;
}

export const clamp = (value: number, low: number, high: number): number => Math.max(low, Math.min(high, value));

/** A running mean that gives the new value one part in `memory`. With the count of values as its memory, it is exact. */
export const follow = (mean: number, value: number, memory: number): number => mean + (value - mean) / memory;

/** A ratio on a scale that is linear near zero and logarithmic far from it, and finite whatever the unit. */
export const compress = (value: number, unit: number): number =>
  value === 0 ? 0 : Math.asinh(clamp(value / unit, -1e6, 1e6));
