/** What a detector expects of the next value. */
export interface Baseline {
  readonly expected: number;
  readonly low: number;
  readonly high: number;
}

export interface Verdict {
  readonly baseline: Baseline;
  readonly flagged: boolean;
  /** Whether the flags so far are enough to tell someone. */
  readonly raise: boolean;
  /** From 0 to 1. */
  readonly score: number;
}

/**
 * One of the detectors that `auto` combines. It keeps nothing itself: all that it knows of a series is in a state, which
 * is plain data of bounded size, since checkpoints hold it.
 */
export interface Detector<Input, State> {
  readonly name: string;
  start(): State;
  /** Takes the series' next input. Returns the evidence that it now has: 0 is none, and 1 is enough to tell someone. */
  weigh(state: State, input: Input): number;
}

export type AnomalyKind = 'slowdown' | 'shift' | 'decay' | 'failures' | 'stall' | 'outlier' | 'cycle' | 'shape';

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
  /** For `auto`: at 2 it needs half the evidence, at 0.5 twice as much, and at 0 it raises nothing. */
  readonly sensitivity: number;
}

export const DEFAULT_DETECTOR: DetectorSettings = { detector: 'auto', train: 60, deviations: 2, sensitivity: 1 };
export const TRAIN_RANGE = { min: 2, max: 100_000 };
export const SENSITIVITY_HINT = 'a number from 0 to 10, where 1 is usual';
export const isSensitivity = (number: number): boolean => number >= 0 && number <= 10;
