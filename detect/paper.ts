// The eight detectors of Gunter et al., "Log Summarization and Anomaly Detection for Troubleshooting
// Distributed Systems" (2007). A name gives the test, the kind of history, and the smoothing.
import { median, quickselect } from 'simple-statistics';
import type { Baseline, DetectorSettings, PaperDetectorName } from './detector.js';
import { History, type HistoryState } from './history.js';

const SMOOTHING = 0.2;
/** `cdf` flags a value when less than one part in this many of the history lies at or beyond it. */
const TAIL_PARTS = 40;
const MIN_HISTORY_BOUND = 500;
/** Keeps rounding from flagging a value that equals a constant history. */
const ROUNDING = 1e-12;

/** -1 for flagged as low, 1 for flagged as high, 0 for not flagged. */
export type Side = -1 | 0 | 1;

export interface PaperState {
  history: HistoryState;
  latest: number | undefined;
}

export class PaperDetector {
  private readonly history: History;
  private readonly byDeviation: boolean;
  private readonly adapts: boolean;
  private readonly smooths: boolean;
  private latest: number | undefined;

  constructor(
    readonly name: PaperDetectorName,
    private readonly settings: DetectorSettings,
    saved?: PaperState,
  ) {
    [this.byDeviation, this.adapts, this.smooths] = [name.startsWith('msd'), name[4] === 'h', name[5] === 's'];
    this.history = new History(Math.max(MIN_HISTORY_BOUND, 2 * settings.train), saved?.history);
    this.latest = saved?.latest;
  }

  get learned(): number {
    return Math.min(this.history.values.length, this.settings.train);
  }

  /** The value that the detector sees when given `raw`. */
  view(raw: number): number {
    return this.smooths && this.latest !== undefined ? this.latest + SMOOTHING * (raw - this.latest) : raw;
  }

  judge(raw: number): Side {
    const value = (this.latest = this.view(raw));
    const training = this.learned < this.settings.train;
    const side = training ? 0 : this.byDeviation ? this.sideByDeviation(value) : this.sideByRank(value);
    if (training || (this.adapts && side === 0)) this.history.add(value);
    return side;
  }

  /** Only once it is trained. */
  baseline(): Baseline {
    const { mean, values } = this.history;
    if (this.byDeviation) return { expected: mean, low: mean - this.reach(), high: mean + this.reach() };
    const copy = [...values];
    const nth = (rank: number): number => {
      quickselect(copy, rank);
      return copy[rank];
    };
    const tail = Math.ceil(copy.length / TAIL_PARTS);
    return { expected: median(copy), low: nth(tail - 1), high: nth(copy.length - tail) };
  }

  save(): PaperState {
    return { history: this.history.state, latest: this.latest };
  }

  private reach(): number {
    return this.settings.deviations * this.history.sampleDeviation + ROUNDING * Math.abs(this.history.mean);
  }

  private sideByDeviation(value: number): Side {
    const distance = value - this.history.mean;
    return Math.abs(distance) > this.reach() ? (Math.sign(distance) as Side) : 0;
  }

  private sideByRank(value: number): Side {
    const { values } = this.history;
    const enough = values.length / TAIL_PARTS;
    let [atOrBelow, atOrAbove] = [0, 0];
    for (let i = 0; i < values.length && (atOrBelow < enough || atOrAbove < enough); i++) {
      if (values[i] <= value) atOrBelow++;
      if (values[i] >= value) atOrAbove++;
    }
    return atOrBelow < enough ? -1 : atOrAbove < enough ? 1 : 0;
  }
}
