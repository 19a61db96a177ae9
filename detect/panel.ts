import {
  PAPER_DETECTORS,
  type DetectorSettings,
  type PaperDetectorName,
  type Point,
  type Verdict,
  type Worse,
} from './detector.js';
import { eightFor, type PaperDetector } from './paper.js';
import { Vote, type VoteState } from './vote.js';

export interface PanelVerdict extends Verdict {
  /** Those of the eight that flagged the value, whichever detector decides. */
  readonly flaggedBy: readonly PaperDetectorName[];
}

export interface PanelState {
  memory: Float64Array;
  vote: VoteState;
}

/** The eight detectors running side by side on one series, and the one chosen to decide. */
export class Panel {
  private readonly eight: readonly PaperDetector[];
  private readonly memory: Float64Array;
  private readonly vote: Vote;
  /** The one whose baseline is shown. */
  private readonly lead: PaperDetector;

  constructor(
    readonly settings: DetectorSettings,
    worse: Worse,
    saved?: PanelState,
  ) {
    this.eight = eightFor(settings);
    // A copy, since what was saved may be a view of a whole checkpoint.
    this.memory = saved?.memory.slice() ?? new Float64Array(this.eight[this.eight.length - 1].end);
    this.vote = new Vote(worse, saved?.vote);
    this.lead = this.eight[PAPER_DETECTORS.indexOf(settings.detector === 'auto' ? 'msd-hu' : settings.detector)];
  }

  /** From 0 to 1. */
  get learned(): number {
    return this.lead.learned(this.memory) / this.settings.train;
  }

  /** Undefined for a value that is learned from. */
  judge(point: Point): PanelVerdict | undefined {
    const baseline = this.learned < 1 ? undefined : this.lead.baseline(this.memory);
    const seen = this.lead.view(this.memory, point.value);
    const sides = this.eight.map((detector) => detector.judge(this.memory, point.value));
    if (!baseline) return undefined;
    const flaggedBy = PAPER_DETECTORS.filter((_, i) => sides[i] !== 0);
    if (this.settings.detector === 'auto') return Object.assign(this.vote.judge(point, sides, baseline), { flaggedBy });
    const flagged = flaggedBy.includes(this.settings.detector);
    // 0 at the expected value, 0.5 at the edge of the band, and towards 1 beyond it.
    const distance = Math.abs(seen - baseline.expected);
    const reach = Math.abs((seen < baseline.expected ? baseline.low : baseline.high) - baseline.expected);
    return { baseline, flagged, raise: flagged, score: distance === 0 ? 0 : distance / (distance + reach), flaggedBy };
  }

  forgetEvidence(): void {
    this.vote.state.evidence = 0;
  }

  save(): PanelState {
    return { memory: this.memory, vote: this.vote.state };
  }
}
