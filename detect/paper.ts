// The eight detectors of Gunter et al., "Log Summarization and Anomaly Detection for Troubleshooting
// Distributed Systems" (2007). A name gives the test, the kind of history, and the smoothing.
import { median, quickselect } from 'simple-statistics';
import { PAPER_DETECTORS, type Baseline, type DetectorSettings, type PaperDetectorName } from './detector.js';
import { History } from './history.js';

const SMOOTHING = 0.2;
/** `cdf` flags a value when less than one part in this many of the history lies at or beyond it. */
const TAIL_PARTS = 40;
const MIN_HISTORY_BOUND = 200;
/** Keeps rounding from flagging a value that equals a constant history. */
const ROUNDING = 1e-12;

/** -1 for flagged as low, 1 for flagged as high, 0 for not flagged. */
type Side = -1 | 0 | 1;

/** One serves all series with the same settings. What it knows of each is in that one's `memory`, from `at` to `end`. */
export class PaperDetector {
  readonly end: number;
  private readonly history: History;
  private readonly byDeviation: boolean;
  private readonly adapts: boolean;
  private readonly smooths: boolean;

  constructor(
    readonly name: PaperDetectorName,
    private readonly settings: DetectorSettings,
    /** The place of the latest value that it saw. Its history follows. */
    private readonly at: number,
  ) {
    [this.byDeviation, this.adapts, this.smooths] = [name.startsWith('msd'), name[4] === 'h', name[5] === 's'];
    const bound = this.adapts ? Math.max(MIN_HISTORY_BOUND, 2 * settings.train) : settings.train;
    this.history = new History(at + 1, bound, this.adapts || !this.byDeviation);
    this.end = this.history.end;
  }

  learned(memory: Float64Array): number {
    return Math.min(this.history.length(memory), this.settings.train);
  }

  /** The value that the detector sees when given `raw`. */
  view(memory: Float64Array, raw: number): number {
    const latest = memory[this.at];
    return this.smooths && this.history.length(memory) > 0 ? latest + SMOOTHING * (raw - latest) : raw;
  }

  judge(memory: Float64Array, raw: number, learns: boolean): Side {
    const value = (memory[this.at] = this.view(memory, raw));
    const training = this.learned(memory) < this.settings.train;
    const side = training ? 0 : this.sideOf(memory, value);
    if (training || (this.adapts && learns && side === 0)) this.history.add(memory, value);
    return side;
  }

  /** Only once it is trained. */
  baseline(memory: Float64Array): Baseline {
    const mean = this.history.mean(memory);
    if (this.byDeviation) return { expected: mean, low: mean - this.reach(memory), high: mean + this.reach(memory) };
    const values = this.history.values(memory);
    const nth = (rank: number): number => {
      quickselect(values, rank);
      return values[rank];
    };
    const tail = Math.ceil(values.length / TAIL_PARTS);
    return { expected: median(values), low: nth(tail - 1), high: nth(values.length - tail) };
  }

  private reach(memory: Float64Array): number {
    const { history } = this;
    return this.settings.deviations * history.sampleDeviation(memory) + ROUNDING * Math.abs(history.mean(memory));
  }

  private sideOf(memory: Float64Array, value: number): Side {
    const { history } = this;
    if (!this.byDeviation) return history.tailOf(memory, value, history.length(memory) / TAIL_PARTS);
    const distance = value - history.mean(memory);
    return Math.abs(distance) > this.reach(memory) ? (Math.sign(distance) as Side) : 0;
  }
}

const known = new Map<string, readonly PaperDetector[]>();

/** The eight, laid one after another in a series' memory. Checkpoints hold that memory, so the layout is a format. */
export function eightFor(settings: DetectorSettings): readonly PaperDetector[] {
  const key = `${settings.train} ${settings.deviations}`;
  let eight = known.get(key);
  if (eight) return eight;
  let at = 0;
  eight = PAPER_DETECTORS.map((name) => {
    const detector = new PaperDetector(name, settings, at);
    at = detector.end;
    return detector;
  });
  known.set(key, eight);
  return eight;
}
