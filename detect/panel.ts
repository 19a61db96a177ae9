import { PAPER_DETECTORS, type Baseline, type DetectorSettings, type PaperDetectorName } from './detector.js';
import { eightFor, type PaperDetector } from './paper.js';

export interface PanelVerdict {
  readonly flaggedBy: readonly PaperDetectorName[];
  /** The rest is what the chosen one says, and is left out if that is `auto`. */
  readonly chosen?: { readonly baseline: Baseline; readonly flagged: boolean; readonly score: number };
}

/** The eight detectors running side by side on one series. */
export class Panel {
  readonly memory: Float64Array;
  private readonly eight: readonly PaperDetector[];
  private readonly chosen: PaperDetector | undefined;

  constructor(
    private readonly settings: DetectorSettings,
    saved?: Float64Array,
  ) {
    this.eight = eightFor(settings);
    // A copy, since what was saved may be a view of a whole checkpoint.
    this.memory = saved?.slice() ?? new Float64Array(this.eight[this.eight.length - 1].end);
    this.chosen = this.eight.find(({ name }) => name === settings.detector);
  }

  /** From 0 to 1. */
  get learned(): number {
    return this.eight[0].learned(this.memory) / this.settings.train;
  }

  /** Undefined for a value that they train on. After that, they take it into their histories only if `learns`. */
  judge(value: number, learns = true): PanelVerdict | undefined {
    const { memory, eight, chosen } = this;
    const isTrained = this.learned >= 1;
    const [baseline, seen] =
      isTrained && chosen ? [chosen.baseline(memory), chosen.view(memory, value)] : [undefined, value];
    const flaggedBy = PAPER_DETECTORS.filter((_, i) => eight[i].judge(memory, value, learns) !== 0);
    if (!baseline) return isTrained ? { flaggedBy } : undefined;
    // 0 at the expected value, 0.5 at the edge of the band, and towards 1 beyond it.
    const distance = Math.abs(seen - baseline.expected);
    const reach = Math.abs((seen < baseline.expected ? baseline.low : baseline.high) - baseline.expected);
    const flagged = flaggedBy.some((name) => name === chosen?.name);
    return { flaggedBy, chosen: { baseline, flagged, score: distance === 0 ? 0 : distance / (distance + reach) } };
  }
}
