/** What a detector expects of the next value. */
export interface Baseline {
  readonly expected: number;
  readonly low: number;
  readonly high: number;
}

/** Which way a figure goes when things get worse. */
export type Worse = 'lower' | 'higher' | 'either';

export interface Point {
  readonly value: number;
  /** The stretch of time that the value speaks for, in windows. A long transfer is one point that covers many. */
  readonly covers: number;
  /** The share of that time which was spent working; 1 for a gauge. */
  readonly load: number;
}

export interface Verdict {
  readonly baseline: Baseline;
  readonly flagged: boolean;
  /** Whether the flags so far are enough to tell someone. */
  readonly raise: boolean;
  /** From 0 to 1. */
  readonly score: number;
}

export const PAPER_DETECTORS = [
  'msd-su',
  'msd-ss',
  'msd-hu',
  'msd-hs',
  'cdf-su',
  'cdf-ss',
  'cdf-hu',
  'cdf-hs',
] as const;
export const DETECTORS = ['auto', ...PAPER_DETECTORS] as const;

export type PaperDetectorName = (typeof PAPER_DETECTORS)[number];
export type DetectorName = (typeof DETECTORS)[number];

export interface DetectorSettings {
  readonly detector: DetectorName;
  /** How many values are learned from before any is judged. */
  readonly train: number;
  /** For `msd`: how many deviations from the mean are too many. */
  readonly deviations: number;
}

export const DEFAULT_DETECTOR: DetectorSettings = { detector: 'auto', train: 60, deviations: 2 };
export const TRAIN_RANGE = { min: 2, max: 100_000 };
